//! `erase`, `tune` and `compact`.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use simrank_store::{Compaction, Store, Trial};

use crate::server::failure::{Answer, Kind, Refusal, invalid};
use crate::server::service::Service;
use crate::server::values::{Count, Flag, Length, Number, Text, Texts, is_on, length};

/// A query that is under way keeps a name in the files until it ends.
const PATIENCE: Duration = Duration::from_secs(300);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EraseFields {
    /// A node's name. In a bipartite store, a bare id is on the left side.
    node: Option<Text>,
    /// In place of `node`: several names
    nodes: Option<Texts>,
}

#[derive(Serialize, JsonSchema)]
pub struct Erased {
    nodes_removed: u64,
    /// Directed edges
    edges_removed: u64,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TuneFields {
    /// The matches in each list: 10 by default
    k: Option<Length>,
    /// The most nodes to ask
    sample: Option<Count>,
    /// Chooses the nodes and the hidden edges
    seed: Option<Count>,
    /// Let the lists have items that their askers have already
    include_own: Option<Flag>,
    /// Store nothing
    dry_run: Option<Flag>,
}

#[derive(Serialize, JsonSchema)]
pub struct Tuned {
    /// `votes` or `mean`
    ranking: String,
    /// The settings for votes
    votes: String,
    before: Quality,
    after: Quality,
}

/// On hidden edges that the search has not seen
#[derive(Serialize, JsonSchema)]
struct Quality {
    recall: f64,
    ndcg: f64,
    precision: f64,
    coverage: f64,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CompactFields {
    /// Rebuild at this tolerance
    tolerance: Option<Number>,
}

#[derive(Serialize, JsonSchema)]
pub struct Compacted {
    bytes_before: u64,
    bytes_after: u64,
}

pub fn erase(service: &Service, fields: EraseFields) -> Answer<Erased> {
    let nodes = match (fields.node, fields.nodes) {
        (Some(node), None) => vec![node.0],
        (None, Some(nodes)) => nodes.0,
        _ => return Err(invalid("give either \"node\" or \"nodes\"")),
    };
    service.write(Store::check_writable)?;
    let commit =
        service.store.erase_within(&nodes, PATIENCE).map_err(|error| {
            match Refusal::from(error) {
                refusal
                    if matches!(refusal.kind, Kind::Failed | Kind::Busy | Kind::Unconfirmed) =>
                {
                    Kind::NotErased.because(format!(
                        "{}; the nodes may be removed, so erase them again",
                        refusal.cause
                    ))
                }
                refusal => refusal,
            }
        })?;
    Ok(Erased { nodes_removed: commit.nodes_removed, edges_removed: commit.edges_removed })
}

pub fn tune(service: &Service, fields: TuneFields) -> Answer<Tuned> {
    let trial = Trial::default().k(length(fields.k, 10)).include_own(is_on(fields.include_own));
    let trial = trial.seed(fields.seed.map_or(0, |it| it.0 as u64));
    let trial = fields.sample.into_iter().fold(trial, |trial, it| trial.sample(it.0));
    let search = if is_on(fields.dry_run) { Store::tuning } else { Store::tune };
    let tuning = service.write(|store| search(store, trial))?;
    let [before, after] = [tuning.before, tuning.after].map(|it| {
        let simrank_store::Quality { recall, ndcg, precision, coverage, .. } = it;
        Quality { recall, ndcg, precision, coverage }
    });
    Ok(Tuned {
        ranking: tuning.ranking.to_string(),
        votes: tuning.votes.to_string(),
        before,
        after,
    })
}

pub fn compact(service: &Service, CompactFields { tolerance }: CompactFields) -> Answer<Compacted> {
    let Compaction { bytes_before, bytes_after, .. } = service
        .write(|store| tolerance.map_or_else(|| store.compact(), |it| store.compact_to(it.0)))?;
    Ok(Compacted { bytes_before, bytes_after })
}
