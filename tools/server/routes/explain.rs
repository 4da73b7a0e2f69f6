//! `score` and `explain`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use simrank_store::{Query, Reason, Snapshot};

use crate::server::failure::{Answer, invalid};
use crate::server::service::{Named, Service};
use crate::server::values::{At, Flag, Length, Number, RankingName, Text, is_on, length};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScoreFields {
    /// One node
    a: Text,
    /// The other node
    b: Text,
    /// Give the score that `similar` ranks by, in place of the plain one
    normalised: Option<Flag>,
    /// Answer for the graph as it was at this commit or date, in a store with a history
    at: Option<At>,
    /// Compute from the graph, even if the scores are stored
    exact: Option<Flag>,
    /// The largest error of a normalised score, from 1e-6 to 0.5: 0.05 by default
    within: Option<Number>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ExplainFields {
    /// One node
    a: Text,
    /// The other node
    b: Text,
    /// The most shares to give: 20 by default
    k: Option<Length>,
    /// Add the strongest path from each ancestor to each node
    paths: Option<Flag>,
    /// Explain why `b` is recommended to `a`, by the nodes that `a` points to
    recommendation: Option<Flag>,
    /// For a recommendation, in place of the store's ranking
    ranking: Option<RankingName>,
    /// Answer for the graph as it was at this commit or date, in a store with a history
    at: Option<At>,
    /// Compute from the graph, even if the scores are stored
    exact: Option<Flag>,
    /// The largest error of a normalised score, from 1e-6 to 0.5: 0.05 by default
    within: Option<Number>,
}

#[derive(Serialize, JsonSchema)]
pub struct Score {
    score: f64,
}

#[derive(Serialize, JsonSchema)]
pub struct Shares {
    /// Largest first
    shares: Vec<Share>,
    #[serde(flatten)]
    all: Total,
    /// For the ancestors that point to both nodes
    #[serde(skip_serializing_if = "Option::is_none")]
    direct: Option<DirectShares>,
}

#[derive(Serialize, JsonSchema)]
struct DirectShares {
    /// Largest first
    shares: Vec<DirectShare>,
    #[serde(flatten)]
    all: Total,
}

/// A node that points to both, and its share
#[derive(Serialize, JsonSchema)]
struct DirectShare {
    #[serde(flatten)]
    node: Named,
    share: f64,
}

#[derive(Serialize, JsonSchema)]
struct Total {
    /// The shares, listed or not
    count: usize,
    /// Their sum
    total: f64,
}

/// That of an `ancestor` at a `distance`, or for a recommendation that of an `item` with a `score`
#[derive(Default, Serialize, JsonSchema)]
struct Share {
    #[serde(skip_serializing_if = "Option::is_none")]
    ancestor: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    distance: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    item: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    score: Option<f64>,
    share: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<String>,
    /// From the ancestor to `a`, with both
    #[serde(skip_serializing_if = "Option::is_none")]
    path_to_a: Option<Vec<Named>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path_to_b: Option<Vec<Named>>,
}

pub fn score(service: &Service, fields: ScoreFields) -> Answer<Score> {
    let score = if is_on(fields.normalised) { Snapshot::normalised_score } else { Snapshot::score };
    let snapshot = service.snapshot(fields.at, fields.exact, fields.within)?;
    Ok(Score { score: score(&snapshot, &fields.a.0, &fields.b.0)? })
}

pub fn explain(service: &Service, fields: ExplainFields) -> Answer<Shares> {
    let (a, b, k) = (&fields.a.0, &fields.b.0, length(fields.k, 20));
    let snapshot = service.snapshot(fields.at, fields.exact, fields.within)?;
    match (is_on(fields.recommendation), is_on(fields.paths), fields.ranking.map(|it| it.0)) {
        (false, has_paths, None) => ancestors(service, &snapshot, [a, b], k, has_paths),
        (true, false, ranking) => {
            let search = snapshot.query(Query { ranking, ..Query::default() });
            Ok(items(service, search.explain_recommendation(a, b)?, k))
        }
        _ => {
            Err(invalid("\"ranking\" is only for a recommendation, and \"paths\" only for a score"))
        }
    }
}

fn items(service: &Service, reasons: Vec<Reason>, k: usize) -> Shares {
    let share = |Reason { item, score, share, .. }| {
        let title = service.title(&item);
        Share { item: Some(item), score: Some(score), share, title, ..Share::default() }
    };
    let all =
        Total { count: reasons.len(), total: reasons.iter().fold(0.0, |sum, it| sum + it.share) };
    Shares { shares: reasons.into_iter().take(k).map(share).collect(), all, direct: None }
}

fn ancestors(
    service: &Service,
    snapshot: &Snapshot,
    [a, b]: [&str; 2],
    k: usize,
    has_paths: bool,
) -> Answer<Shares> {
    let found = snapshot.largest_shares(a, b, k)?;
    let shown = &found.shares;
    let paths = |end| -> Answer<_> {
        let paths = if has_paths { snapshot.paths_to(end, shown)? } else { Vec::new() };
        Ok(paths.into_iter().map(|path| path.into_iter().map(|it| service.named(it)).collect()))
    };
    let (mut to_a, mut to_b) = (paths(a)?, paths(b)?);
    let shares = shown.iter().map(|it| Share {
        ancestor: Some(it.ancestor.clone()),
        distance: Some(it.distance),
        share: it.share,
        title: service.title(&it.ancestor),
        path_to_a: to_a.next(),
        path_to_b: to_b.next(),
        ..Share::default()
    });
    let direct = found
        .direct
        .iter()
        .map(|it| DirectShare { node: service.named(it.ancestor.clone()), share: it.share });
    let all = Total { count: found.direct_count, total: found.direct_total };
    let direct = Some(DirectShares { shares: direct.collect(), all });
    let all = Total { count: found.count, total: found.total };
    Ok(Shares { shares: shares.collect(), all, direct })
}
