//! `similar`, `recommend` and `top`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use simrank_store::{About, Filter, List, Query};

use crate::server::failure::{Answer, invalid};
use crate::server::service::{Named, Service};
use crate::server::values::{
    At, Caps, Conditions, Count, FillName, Flag, Length, NodeSet, Number, RankingName, Text, Texts,
    is_on, length,
};

/// Adds the fields that all lists have. serde cannot both flatten them and refuse unknown ones.
macro_rules! list_fields {
    ($name:ident { $($own:tt)* }) => {
        #[derive(Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            $($own)*
            /// The most matches to give: 10 by default
            k: Option<Length>,
            /// How many of the best matches to skip
            offset: Option<Length>,
            /// List only nodes whose attributes meet all of these. A list means any of its values, and an object has operators.
            r#where: Option<Conditions>,
            /// The most matches for each value of an attribute
            at_most: Option<Caps>,
            /// List only names that start with this
            prefix: Option<Text>,
            /// List only these. In a query, repeat the parameter.
            among: Option<Texts>,
            /// List none of these
            except: Option<Texts>,
            /// List only nodes with at least this score
            min: Option<Number>,
            /// List only nodes with at least this many in-edges
            min_degree: Option<Count>,
            /// List only nodes that share at least this many in-neighbours with the asked ones
            min_shared: Option<Count>,
            /// Leave out nodes that have an edge to or from the asked ones
            unlinked: Option<Flag>,
            /// Pass over asked names that the store lacks
            skip_unknown: Option<Flag>,
            /// Fill a short list with the most linked nodes, or those whose attributes are most alike, at a score of 0, also for an unknown node
            fill: Option<FillName>,
            /// Answer for the graph as it was at this commit or date, in a store with a history
            at: Option<At>,
            /// Compute from the graph, even if the scores are stored
            exact: Option<Flag>,
            /// The largest error of a normalised score, from 1e-6 to 0.5: 0.05 by default
            within: Option<Number>,
        }

        impl $name {
            fn answer(self, service: &Service, query: Query) -> Answer<Matches> {
                let filters = [
                    self.prefix.map(|it| Filter::Prefix(it.0)),
                    self.among.map(|it| Filter::among(it.0)),
                    self.except.map(|it| Filter::except(it.0)),
                    self.min.map(|it| Filter::Min(it.0)),
                    self.min_degree.map(|it| Filter::MinDegree(it.0)),
                    self.min_shared.map(|it| Filter::MinShared(it.0)),
                    is_on(self.unlinked).then_some(Filter::Unlinked),
                ];
                let by_attributes = [self.r#where.map(|it| it.0), self.at_most.map(|it| it.0)];
                let filters = filters.into_iter().flatten().chain(by_attributes.into_iter().flatten().flatten());
                let (k, filters) = (length(self.k, 10), filters.collect());
                let (fill, skip_unknown) = (self.fill.map(|it| it.0), is_on(self.skip_unknown));
                let offset = length(self.offset, 0);
                let query = Query { k, offset, filters, fill, skip_unknown, ..query };
                let snapshot = service.snapshot(self.at, self.exact, self.within)?;
                let named = snapshot.query(query).list()?.into_iter().map(|it| Match {
                    id: snapshot.bare_id(&it.node).map(Into::into),
                    node: service.named(it.node),
                    score: it.score,
                });
                Ok(Matches { matches: named.collect() })
            }
        }
    };
}

list_fields!(SimilarFields {
    /// A node's name. In a bipartite store, a bare id will do.
    node: Option<Text>,
    /// In place of `node`: one list for all of these. In a body, an object gives each a weight.
    together: Option<NodeSet>,
});

list_fields!(RecommendFields {
    /// A node's name. In a bipartite store, a bare id is on the left side.
    node: Option<Text>,
    /// In place of `node`: a visitor's items. In a body, an object gives each a weight.
    basket: Option<NodeSet>,
    /// In place of `node`: a visitor's items in order, the newest last
    recent: Option<Texts>,
    /// Also list items that the asker has already
    include_own: Option<Flag>,
    /// In place of the store's ranking
    ranking: Option<RankingName>,
});

list_fields!(TopFields {
    /// A node's name. In a bipartite store, a bare id will do.
    node: Text,
});

#[derive(Serialize, JsonSchema)]
pub struct Matches {
    /// Best first
    matches: Vec<Match>,
}

/// A node and its score
#[derive(Serialize, JsonSchema)]
struct Match {
    #[serde(flatten)]
    node: Named,
    /// In a bipartite store, the name without its side
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<String>,
    score: f64,
}

pub fn similar(service: &Service, mut fields: SimilarFields) -> Answer<Matches> {
    let about = either(fields.node.take(), fields.together.take(), "\"together\"")?;
    fields.answer(service, Query::similar(about))
}

pub fn recommend(service: &Service, mut fields: RecommendFields) -> Answer<Matches> {
    let set = match (fields.basket.take(), fields.recent.take()) {
        (basket, None) => basket,
        (None, Some(Texts(items))) => Some(NodeSet(About::Recent(items))),
        _ => return Err(invalid("give either \"basket\" or \"recent\"")),
    };
    let about = either(fields.node.take(), set, "\"basket\" or \"recent\"")?;
    let (ranking, include_own) =
        (fields.ranking.take().map(|it| it.0), is_on(fields.include_own.take()));
    fields.answer(service, Query { ranking, include_own, ..Query::recommend(about) })
}

pub fn top(service: &Service, fields: TopFields) -> Answer<Matches> {
    let about = About::Node(fields.node.0.clone());
    fields.answer(service, Query::new(List::Top, about))
}

fn either(node: Option<Text>, set: Option<NodeSet>, name_of_set: &str) -> Answer<About> {
    match (node, set) {
        (Some(node), None) => Ok(About::Node(node.0)),
        (None, Some(set)) => Ok(set.0),
        _ => Err(invalid(format!("give either \"node\" or {name_of_set}"))),
    }
}
