//! What every route works with: the store, and the nodes' titles.

use serde_json::{Value, json};
use simrank_store::{Error, Snapshot, Store};

use super::failure::Answer;
use super::fields::Fields;
use crate::simrank::stats;
use crate::simrank::titles::Labels;

pub struct Service {
    pub store: Store,
    pub labels: Labels,
    pub is_read_only: bool,
}

impl Service {
    /// Every acknowledged write, with the accuracy that the fields ask for.
    pub fn snapshot(&self, fields: &mut Fields) -> Answer<Snapshot> {
        let (is_exact, within) = (fields.flag("exact")?, fields.number("within")?);
        let latest = self.store.latest()?;
        let snapshot = if is_exact { latest.exact() } else { latest };
        Ok(within.map_or(Ok(snapshot.clone()), |error| snapshot.within(error))?)
    }

    /// Adds the title of the node under each key, if it has one: `title`, or `a_title` and `b_title`.
    pub fn titled(&self, mut object: Value, keys: &[&str]) -> Value {
        for key in keys {
            if let Some(title) = object[key].as_str().and_then(|name| self.labels.get(name)) {
                let field = if keys.len() == 1 { "title".into() } else { format!("{key}_title") };
                object[field] = title.as_str().into();
            }
        }
        object
    }

    pub fn stats(&self, mut fields: Fields) -> Answer {
        let counts_scores = fields.switch("count_scores")?.unwrap_or(true);
        fields.finish()?;
        let mut record = stats::record(&self.store, &self.store.latest()?, counts_scores)?;
        record["read_only"] = self.is_read_only.into();
        Ok(record)
    }

    pub fn health(&self) -> Answer {
        self.store.refresh()?;
        if let Some(cause) = self.store.backlog()?.stopped {
            return Err(Error::QueueStopped(cause).into());
        }
        // After a failed write, this fails as every later one would.
        if !self.is_read_only {
            self.store.flush()?;
        }
        Ok(json!({"status": "ok"}))
    }
}
