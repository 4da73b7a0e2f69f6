//! Changes a store.

use std::borrow::Borrow;

use crossbeam::channel::Receiver;

use crate::error::{Error, Result};
use crate::graph::Time;
use crate::storage::View;
use crate::store::handle::Turn;
use crate::store::{Batch, Commit, Event, Store};
use crate::update::{Request, Writer, rehearse};

/// Where a commit has its place among the writes.
pub(crate) enum Order {
    Queued,
    /// It is the [`Intake`](crate::store::queue::intake::Intake)'s direct commit, and may be queued at any moment.
    Direct,
}

impl Store {
    /// Commits a batch atomically. It is on disk when this returns, unless the batch opts out.
    pub fn apply(&self, batch: impl Borrow<Batch>) -> Result<Commit> {
        if batch.borrow().key.is_some() {
            return Err(Error::invalid("only a queued batch can have an idempotency key"));
        }
        self.commit_after_queue(|_| Ok(batch))
    }

    /// Returns what [`apply`](Self::apply) would, and stores nothing. Works on a read-only handle too.
    pub fn dry_run(&self, batch: impl Borrow<Batch>) -> Result<Commit> {
        let mut turn = self.take_turn()?;
        let before = self.front()?;
        let (view, request) = (&before.view, batch.borrow().request(&before.view, true)?);
        let outcome = match view.is_ahead() {
            true => rehearse(view, || before.graph(), &request, &before.solver, usize::MAX)?,
            false => self.writer(&mut turn, view)?.apply(view, &request, || None)?,
        };
        Ok(Commit::new(view.head().commit, &outcome, request.report))
    }

    /// Commits [`Batch::add_edge`].
    pub fn add_edge(&self, source: &str, target: &str) -> Result<Commit> {
        self.apply_one(Batch::new().add_edge(source, target))
    }

    /// Commits [`Batch::add_weighted_edge`].
    pub fn add_weighted_edge(&self, source: &str, target: &str, weight: f64) -> Result<Commit> {
        self.apply_one(Batch::new().add_weighted_edge(source, target, weight))
    }

    /// Commits [`Batch::add_amount`].
    pub fn add_amount(&self, source: &str, target: &str, amount: f64) -> Result<Commit> {
        self.apply_one(Batch::new().add_amount(source, target, amount))
    }

    /// Commits [`Batch::subtract_amount`].
    pub fn subtract_amount(&self, source: &str, target: &str, amount: f64) -> Result<Commit> {
        self.apply_one(Batch::new().subtract_amount(source, target, amount))
    }

    /// Commits [`Batch::record`].
    pub fn record(&self, source: &str, target: &str, amount: f64, time: Time) -> Result<Commit> {
        self.apply_one(Batch::new().record(source, target, amount, time))
    }

    /// Commits [`Batch::advance`], so that events expire although none has come.
    pub fn advance(&self, time: Time) -> Result<Commit> {
        self.apply_one(Batch::new().advance(time))
    }

    /// Commits [`Batch::remove_edge`]. [`Commit::changed`] says whether the edge was there.
    pub fn remove_edge(&self, source: &str, target: &str) -> Result<Commit> {
        self.apply_one(Batch::new().remove_edge(source, target))
    }

    /// Commits [`Batch::add_node`].
    pub fn add_node(&self, name: &str) -> Result<Commit> {
        self.apply_one(Batch::new().add_node(name))
    }

    /// Commits [`Batch::remove_node`].
    pub fn remove_node(&self, name: &str) -> Result<Commit> {
        self.apply_one(Batch::new().remove_node(name))
    }

    /// Commits [`Batch::merge`].
    pub fn merge(&self, from: &str, into: &str) -> Result<Commit> {
        self.apply_one(Batch::new().merge(from, into))
    }

    /// Commits [`Batch::watch`].
    pub fn watch(&self, name: &str) -> Result<Commit> {
        self.apply_one(Batch::new().watch(name))
    }

    /// Commits [`Batch::unwatch`].
    pub fn unwatch(&self, name: &str) -> Result<Commit> {
        self.apply_one(Batch::new().unwatch(name))
    }

    /// Waits until the commits and queued batches that opted out of syncing are on disk.
    pub fn flush(&self) -> Result<()> {
        self.view().database().sync()
    }

    /// Reports every later commit, with the pairs whose score moved by `least_move` or more.
    ///
    /// Up to `backlog` commits wait in the channel. A subscriber that falls further behind slows
    /// nobody, and receives [`Event::Missed`]. Drop the receiver to unsubscribe; it disconnects
    /// when the last clone of the store is dropped.
    ///
    /// ```
    /// use simrank_store::{Event, Options, Store};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.add_edge("survey", "a")?;
    /// let events = store.subscribe(0.01, 64)?;
    /// store.add_edge("survey", "b")?;
    /// assert!(matches!(events.recv()?, Event::Commit(commit) if commit.moves[0].new == 0.24));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn subscribe(&self, least_move: f64, backlog: usize) -> Result<Receiver<Event>> {
        self.view().database().check_writable()?;
        self.take_turn()?.subscribers.add(least_move, backlog)
    }

    pub(crate) fn apply_one(&self, batch: &Batch) -> Result<Commit> {
        self.apply(batch).map_err(Error::without_index)
    }

    pub(in crate::store) fn commit(
        &self,
        turn: &mut Turn,
        mut request: Request,
        order: Order,
    ) -> Result<Commit> {
        let (before, asked) = (self.view(), request.report);
        let (database, previous) = (before.database().clone(), before.head().commit);
        database.check_writable()?;
        request.report = turn.subscribers.least_move().into_iter().chain(asked).reduce(f64::min);
        // Held from the write until readers have it, so that nothing is queued in between.
        let mut intake = None;
        let last_ticket = || match order {
            Order::Queued => request.last_ticket,
            Order::Direct => {
                let intake = intake.insert(self.intake());
                intake.direct = None;
                intake.direct_ticket.or(request.last_ticket)
            }
        };
        let mut outcome = self.writer(turn, &before)?.apply(&before, &request, last_ticket)?;
        drop(before);

        if let Some(after) = outcome.view.take() {
            let head = *after.head();
            self.publish(after, Some(&outcome.touched));
            if head.last_ticket > self.shared.pending.state().applied {
                self.dequeued(head.last_ticket);
            }
            drop(intake);
            turn.subscribers
                .tell(head.commit, |least| Commit::new(previous, &outcome, Some(least)));
            if outcome.rebuilt {
                // The commit stands whatever happens here.
                database.in_passing(|database| database.free_earlier_scores(&head));
            }
        } else if request.sync {
            // The state that this call confirms may come from a commit that was not synced.
            database.sync()?;
        }
        Ok(Commit::new(previous, &outcome, asked))
    }

    fn dequeued(&self, ticket: u64) {
        if self.shared.pending.state().why_stopped().is_some() {
            self.view().database().folder().note_stop(None);
        }
        self.shared.pending.pop(ticket);
    }

    fn writer<'a>(&self, turn: &'a mut Turn, view: &View) -> Result<&'a mut Writer> {
        match &mut turn.writer {
            Some(writer) => Ok(writer),
            unloaded => Ok(unloaded.insert(Writer::load(view, &self.shared.resources)?)),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Batch, Options, Store};

    #[test]
    fn a_commit_is_synced_before_it_returns_unless_it_opts_out() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open_or_create(folder.path(), Options::default()).unwrap();
        let synced = || store.view().database().synced_writes();
        let at_first = synced();
        store.add_edge("r", "a").unwrap();
        assert_eq!(synced(), at_first + 1);
        store.apply(Batch::new().add_edge("r", "b").set_durable(false)).unwrap();
        assert_eq!(synced(), at_first + 1);
    }
}
