//! What every route works with: the store, and the nodes' titles.

use schemars::JsonSchema;
use serde::Serialize;
use simrank_store::{Snapshot, Store};

use super::failure::{Answer, Kind, in_a_request};
use super::values::{Flag, Number, is_on};
use crate::common::labels::Labels;

pub struct Service {
    pub store: Store,
    pub labels: Labels,
    pub is_read_only: bool,
}

/// A node's name, and its title if it has one
#[derive(Serialize, JsonSchema)]
pub struct Named {
    node: String,
    /// From --labels
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Health {
    /// Always `ok`
    status: &'static str,
}

impl Service {
    /// Every acknowledged write, with the accuracy that is asked for.
    pub fn snapshot(&self, exact: Option<Flag>, within: Option<Number>) -> Answer<Snapshot> {
        let latest = self.store.latest()?;
        let snapshot = if is_on(exact) { latest.exact() } else { latest };
        Ok(within.map_or(Ok(snapshot.clone()), |error| snapshot.within(error.0))?)
    }

    pub fn title(&self, node: &str) -> Option<String> {
        self.labels.get(node).cloned()
    }

    pub fn named(&self, node: String) -> Named {
        Named { title: self.title(&node), node }
    }

    pub fn health(&self) -> Answer<Health> {
        self.store.refresh()?;
        if let Some(why) = self.store.backlog()?.stopped {
            return Err(Kind::QueueStopped.because(why.worded(in_a_request)));
        }
        // After a failed write, this fails as every later one would.
        if !self.is_read_only {
            self.store.flush()?;
        }
        Ok(Health { status: "ok" })
    }
}
