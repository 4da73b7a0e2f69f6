//! The events that a commit stores, and those that go with their edges.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::events::{Amount, EventKey, Tally, after_removal};
use crate::graph::{EdgeChange, Time};
use crate::storage::View;

#[derive(Default)]
pub(crate) struct EventChanges {
    /// Events to store, or to delete.
    pub records: Vec<(EventKey, Option<Tally>)>,
    pub added: u64,
    /// Those that went with their edge, and how many of them would have expired.
    pub forgotten: u64,
    pub forgotten_first: u64,
}

impl EventChanges {
    /// The edits are sorted by edge. Afterwards the window starts at `first_live`.
    pub(super) fn of(edits: &[EdgeChange], view: &View, first_live: Time) -> Result<Self> {
        let (head, mut changes) = (view.head(), Self::default());
        if head.settings.counting.ageing.window.is_none() {
            return Ok(changes);
        }
        for edits in edits.chunk_by(|a, b| (a.target, a.source) == (b.target, b.source)) {
            let EdgeChange { source, target, .. } = edits[0];
            if head.settings.undirected && source > target {
                continue;
            }
            let ((removed, added), mut writes) = (after_removal(edits), BTreeMap::new());
            for event in removed.then(|| view.events_of([source, target])).into_iter().flatten() {
                let (key, Tally { count, .. }) = event?;
                changes.forgotten = changes.forgotten.saturating_add(count);
                match key.time < first_live {
                    // It is deleted with the others that expire.
                    true => changes.forgotten_first = changes.forgotten_first.saturating_add(count),
                    false => _ = writes.insert(key.time, None),
                }
            }
            let key = |time| EventKey { target, source, time };
            for (amount, time) in added {
                if !writes.contains_key(&time) && Some(time) <= head.timeline.clock {
                    let stored = view.events(key(time)..=key(time)).next().transpose()?;
                    writes.insert(time, stored.map(|(_, tally)| tally));
                }
                let tally: &mut Option<Tally> = writes.entry(time).or_default();
                tally.get_or_insert_default().add(1, &Amount::of(amount));
                changes.added += 1;
            }
            changes.records.extend(writes.into_iter().map(|(time, tally)| (key(time), tally)));
        }
        Ok(changes)
    }
}
