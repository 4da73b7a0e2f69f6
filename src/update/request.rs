//! What a commit is asked to do.

use std::borrow::Cow;

use crate::error::Result;
use crate::events::FarTimes;
use crate::graph::{ChangeList, Positions, Time};
use crate::simrank::Measure;
use crate::storage::{Queued, View, Write};

pub(crate) struct Request<'a> {
    pub changes: Cow<'a, ChangeList>,
    /// Those of each batch that the changes come from, in order.
    pub rules: Vec<Rules>,
    pub cursor: Option<Cow<'a, [u8]>>,
    /// The places that feeds have reached with these changes.
    pub positions: Positions,
    /// Report the pairs that move by at least this.
    pub report: Option<f64>,
    /// The changes include the queued batches up to this ticket.
    pub last_ticket: Option<u64>,
    pub sync: bool,
    pub dry_run: bool,
    /// It takes a view to another point of its past, so it prunes nothing and leaves attributes alone.
    pub is_replay: bool,
}

/// A batch's own options, which go with it when it is merged with others.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub first_step: usize,
    /// The position of that step's change in its batch. A merge is one change of many steps.
    pub first_change: usize,
    pub is_merge: bool,
    /// The times only place edges in order or in a window, and do not say when they changed.
    pub restates: bool,
    pub far_times: FarTimes,
    /// Remove the nodes that lose their last edge.
    pub prune: bool,
    /// When the batch was given. What lies in the future is judged by this, however long it waits.
    pub given: Time,
}

impl Rules {
    pub fn new(far_times: FarTimes, prune: bool, given: Time) -> Self {
        Self {
            first_step: 0,
            first_change: 0,
            is_merge: false,
            restates: false,
            far_times,
            prune,
            given,
        }
    }
}

impl<'a> Request<'a> {
    /// A durable commit of these changes, and nothing else.
    pub fn new(changes: Cow<'a, ChangeList>, rules: Vec<Rules>) -> Self {
        let (cursor, positions, report, last_ticket) = Default::default();
        Self {
            changes,
            rules,
            cursor,
            positions,
            report,
            last_ticket,
            sync: true,
            dry_run: false,
            is_replay: false,
        }
    }

    /// Encoded batches as one request, which brings the queue to this ticket.
    pub fn merged(batches: &[impl AsRef<[u8]>], last_ticket: u64) -> Result<Self> {
        let (mut changes, mut rules, mut cursor) = (ChangeList::default(), Vec::new(), None);
        let mut positions = Positions::new();
        for bytes in batches {
            let batch = Queued::decode(bytes.as_ref())?;
            let Queued { far_times, prune, since: given, .. } = batch;
            for (step, [restates, is_merge]) in [(0, [false; 2])].into_iter().chain(batch.restating)
            {
                let first_step = changes.steps.len() + step.min(batch.steps.len());
                rules.push(Rules {
                    first_step,
                    restates,
                    is_merge,
                    ..Rules::new(far_times, prune, given)
                });
            }
            changes.extend(&batch.names, &batch.steps, &batch.attributes);
            cursor = batch.cursor.or(cursor);
            positions.extend(batch.positions);
        }
        Ok(Self {
            cursor: cursor.map(Cow::Owned),
            positions,
            last_ticket: Some(last_ticket),
            ..Self::new(Cow::Owned(changes), rules)
        })
    }

    /// The request of one batch as the queue stores it. It must have passed its checks.
    pub fn encode(&self) -> Result<Vec<u8>> {
        let Rules { far_times, prune, given, .. } = self.rules[0];
        let queued = Queued {
            since: given,
            names: self.changes.names.iter().map(str::to_owned).collect(),
            steps: self.changes.steps.clone(),
            cursor: self.cursor.as_deref().map(Vec::from),
            // What has passed the check must not be refused later.
            far_times: if far_times == FarTimes::Refuse { FarTimes::Accept } else { far_times },
            prune,
            positions: self.positions.clone(),
            attributes: self.changes.attributes.clone(),
            restating: self
                .rules
                .iter()
                .skip_while(|it| !it.restates)
                .map(|it| (it.first_step, [it.restates, it.is_merge]))
                .collect(),
        };
        queued.encode()
    }

    pub fn rules_at(&self, step: usize) -> Rules {
        self.rules[self.rules.partition_point(|rules| rules.first_step <= step) - 1]
    }

    /// The position of a step's change in its batch.
    pub fn change_at(&self, step: usize) -> usize {
        let Rules { first_step, first_change, is_merge, .. } = self.rules_at(step);
        first_change + if is_merge { 0 } else { step - first_step }
    }

    /// Whether committing it computes any score, or only changes the graph.
    pub fn needs_scores(&self, view: &View) -> Result<bool> {
        Ok(!view.kept()?.is_none()
            || view.head().settings.measure != Measure::Linear
            || self.report.is_some()
            || self.changes.edits_watch_list())
    }

    /// Whether it moves the queue, a feed or the cursor on, which takes a commit even if no edge changes.
    pub(super) fn changes_position(&self, view: &View) -> Result<bool> {
        Ok(self.last_ticket.is_some()
            || !self.positions.is_empty()
            || self.cursor.is_some() && view.cursor()?.as_deref() != self.cursor.as_deref())
    }

    pub(super) fn write_positions(&self, write: &mut Write) -> Result<()> {
        self.cursor.iter().try_for_each(|cursor| write.set_cursor(cursor))?;
        self.positions.iter().try_for_each(|(feed, &position)| write.set_position(feed, position))
    }
}
