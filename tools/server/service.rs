//! What every route works with: the store, and the nodes' titles.

use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;
use serde::Serialize;
use simrank_store::{Error, Snapshot, Store};

use super::failure::{Answer, Kind, Refusal, in_a_request};
use super::keeper::Keeper;
use super::values::{At, Flag, Number, is_on};

/// For one request.
pub struct Service {
    pub store: Arc<Store>,
    pub keeper: Arc<Keeper>,
    /// It has no place among the costly requests.
    is_quick: bool,
    /// What titles come from.
    titles: OnceLock<Option<Snapshot>>,
}

/// A node's name, and its title if it has one
#[derive(Serialize, JsonSchema)]
pub struct Named {
    node: String,
    /// The attribute `title`, or one from --labels
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<String>,
}

impl Service {
    pub fn new(keeper: &Arc<Keeper>, is_quick: bool) -> Self {
        Self { store: keeper.store(), keeper: keeper.clone(), is_quick, titles: OnceLock::new() }
    }

    /// Every acknowledged write or else a point of the past, with the accuracy that is asked for.
    pub fn snapshot(
        &self,
        at: Option<At>,
        exact: Option<Flag>,
        within: Option<Number>,
    ) -> Answer<Snapshot> {
        let latest = self.store.latest()?;
        let latest = if self.is_quick { latest.quick() } else { latest };
        let latest = at.map_or(Ok(latest.clone()), |point| latest.at(point.0))?;
        let snapshot = if is_on(exact) { latest.exact() } else { latest };
        Ok(within.map_or(Ok(snapshot.clone()), |error| snapshot.within(error.0))?)
    }

    /// Makes a change. Where the store is at fault, the keeper is about to open it again.
    pub fn write<T>(&self, change: impl FnOnce(&Store) -> Result<T, Error>) -> Answer<T> {
        change(&self.store).map_err(|error| match error {
            Error::ReadOnly if self.keeper.is_read_only => error.into(),
            Error::ReadOnly | Error::Poisoned | Error::Io { .. } => self.not_writable(&error),
            other => other.into(),
        })
    }

    pub fn title(&self, node: &str) -> Option<String> {
        self.titles.get_or_init(|| self.store.latest().ok()).as_ref()?.title(node).ok()?
    }

    pub fn named(&self, node: String) -> Named {
        Named { title: self.title(&node), node }
    }

    /// Fails if requests would. A read-only server does not answer for its writer.
    pub fn check_ready(&self) -> Answer<()> {
        if !self.keeper.is_read_only {
            self.write(Store::check_writable)?;
            if let Some(why) = self.store.backlog()?.stopped {
                return Err(Kind::QueueStopped.because(why.worded(in_a_request)));
            }
        }
        let readable = self.store.latest().and_then(|latest| latest.preload());
        readable.map_err(|error| Kind::NotReadable.because(error.message().worded(in_a_request)))
    }

    fn not_writable(&self, error: &Error) -> Refusal {
        let own = || error.message().worded(in_a_request);
        Kind::NotWritable.because(self.keeper.trouble().unwrap_or_else(own))
    }
}
