//! What a commit is asked to do.

use std::borrow::Cow;

use crate::error::Result;
use crate::events::FarTimes;
use crate::graph::ChangeList;
use crate::storage::{Queued, View};

pub(crate) struct Request<'a> {
    pub changes: Cow<'a, ChangeList>,
    pub cursor: Option<Cow<'a, [u8]>>,
    /// Report the pairs that move by at least this.
    pub report: Option<f64>,
    pub far_times: FarTimes,
    /// Remove the nodes that the changes leave without edges.
    pub prune: bool,
    /// The changes are those of the queued batches up to this ticket.
    pub last_ticket: Option<u64>,
    pub sync: bool,
    pub dry_run: bool,
}

impl Request<'_> {
    /// The first of these queued batches and those after it that have the same options, as one
    /// request. Their tickets follow `ticket`.
    pub fn queued(ticket: u64, batches: &[impl AsRef<[u8]>]) -> Result<(Self, usize)> {
        let (mut changes, mut cursor, mut options, mut count) =
            (ChangeList::default(), None, None, 0);
        for bytes in batches {
            let batch = Queued::decode(bytes.as_ref())?;
            if *options.get_or_insert((batch.far_times, batch.prune))
                != (batch.far_times, batch.prune)
            {
                break;
            }
            changes.extend(&batch.names, &batch.steps);
            (cursor, count) = (batch.cursor.or(cursor), count + 1);
        }
        let (far_times, prune) = options.unwrap_or_default();
        let request = Self {
            changes: Cow::Owned(changes),
            cursor: cursor.map(Cow::Owned),
            report: None,
            far_times,
            prune,
            last_ticket: Some(ticket + count as u64),
            sync: true,
            dry_run: false,
        };
        Ok((request, count))
    }

    /// Whether it moves the queue or the cursor on, which takes a commit even if no edge changes.
    pub(super) fn changes_position(&self, view: &View) -> Result<bool> {
        Ok(self.last_ticket.is_some()
            || self.cursor.is_some() && view.cursor()?.as_deref() != self.cursor.as_deref())
    }
}
