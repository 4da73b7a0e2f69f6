//! `stats`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::common::stats::StoreStats;
use crate::server::failure::Answer;
use crate::server::service::Service;
use crate::server::values::Flag;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StatsFields {
    /// True by default. Counting reads every stored score.
    count_scores: Option<Flag>,
}

#[derive(Serialize, JsonSchema)]
pub struct Stats {
    #[serde(flatten)]
    store: StoreStats,
    read_only: bool,
}

pub fn stats(service: &Service, fields: StatsFields) -> Answer<Stats> {
    let counts_scores = fields.count_scores.is_none_or(|flag| flag.0);
    let store = StoreStats::of(&service.store, &service.store.latest()?, counts_scores)?;
    Ok(Stats { store, read_only: service.is_read_only })
}
