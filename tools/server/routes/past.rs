//! `history`, `changed` and `keep-history`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use simrank_store::formats::parse_history;

use crate::server::failure::Answer;
use crate::server::service::Service;
use crate::server::values::{At, Length, Number, Span, Text, Texts, length};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HistoryFields {
    /// One node
    a: Text,
    /// The other node
    b: Text,
    /// The time between points, such as `7d`. By default there are about a hundred.
    every: Option<Span>,
    /// The largest error of a normalised score, from 1e-6 to 0.5: 0.05 by default
    within: Option<Number>,
}

#[derive(Serialize, JsonSchema)]
pub struct Moments {
    /// Oldest first
    history: Vec<PairMoment>,
}

#[derive(Serialize, JsonSchema)]
struct PairMoment {
    /// A date, or a commit's number
    at: String,
    score: f64,
    normalised: f64,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChangedFields {
    /// The commit or date to compare the last commit with
    since: At,
    /// The matches in each list: 10 by default
    k: Option<Length>,
    /// Only the lists of these. In a query, repeat the parameter.
    nodes: Option<Texts>,
    /// The largest error of a normalised score, from 1e-6 to 0.5: 0.05 by default
    within: Option<Number>,
}

#[derive(Serialize, JsonSchema)]
pub struct ListChanges {
    /// By node
    changes: Vec<ListChange>,
}

#[derive(Serialize, JsonSchema)]
struct ListChange {
    /// Whose list it is
    node: String,
    other: String,
    /// `entered` or `left`
    change: &'static str,
    /// That of `other`
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<String>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct KeptHistory {
    /// `all`, a span such as `90d`, or `off`
    history: String,
}

pub fn history(
    service: &Service,
    HistoryFields { a, b, every, within }: HistoryFields,
) -> Answer<Moments> {
    let moments =
        service.snapshot(None, None, within)?.history(&a.0, &b.0, every.map(|it| it.0))?;
    let moment = |simrank_store::Moment { at, score, normalised, .. }| PairMoment {
        at: at.to_string(),
        score,
        normalised,
    };
    Ok(Moments { history: moments.into_iter().map(moment).collect() })
}

pub fn changed(
    service: &Service,
    ChangedFields { since, k, nodes, within }: ChangedFields,
) -> Answer<ListChanges> {
    let nodes = nodes.as_ref().map(|it| &it.0[..]);
    let changes = service.snapshot(None, None, within)?.changed(since.0, length(k, 10), nodes)?;
    let change = |simrank_store::ListChange { node, other, has_entered, .. }| ListChange {
        title: service.title(&other),
        change: if has_entered { "entered" } else { "left" },
        node,
        other,
    };
    Ok(ListChanges { changes: changes.into_iter().map(change).collect() })
}

pub fn keep_history(service: &Service, fields: KeptHistory) -> Answer<KeptHistory> {
    let history = (fields.history != "off").then(|| parse_history(&fields.history)).transpose()?;
    service.write(|store| store.keep_history(history)).map(|()| fields)
}
