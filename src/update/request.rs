//! What a commit is asked to do.

use std::borrow::Cow;

use crate::error::Result;
use crate::events::FarTimes;
use crate::graph::ChangeList;
use crate::storage::View;

pub(crate) struct Request<'a> {
    pub changes: Cow<'a, ChangeList>,
    pub cursor: Option<&'a [u8]>,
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
    /// Whether it moves the queue or the cursor on, which takes a commit even if no edge changes.
    pub(super) fn changes_position(&self, view: &View) -> Result<bool> {
        Ok(self.last_ticket.is_some()
            || self.cursor.is_some() && view.cursor()?.as_deref() != self.cursor)
    }
}
