//! `stats`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::common::stats::StoreStats;
use crate::server::failure::Answer;
use crate::server::service::Service;
use crate::server::values::{At, Flag};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StatsFields {
    /// Counting reads every stored score, so by default only those of a small store are counted.
    count_scores: Option<Flag>,
    /// Answer for the graph as it was at this commit or date, in a store with a history
    at: Option<At>,
}

#[derive(Serialize, JsonSchema)]
pub struct Stats {
    #[serde(flatten)]
    store: StoreStats,
    read_only: bool,
}

pub fn stats(service: &Service, fields: StatsFields) -> Answer<Stats> {
    let counts_scores = fields.count_scores.map(|flag| flag.0);
    let latest = match counts_scores == Some(true) || fields.at.is_some() {
        true => service.snapshot(fields.at, None, None)?,
        false => service.store.latest()?,
    };
    let store = StoreStats::of(&service.store, &latest, counts_scores)?;
    Ok(Stats { store, read_only: service.keeper.is_read_only })
}
