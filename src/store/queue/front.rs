//! The front: the last commit with the queue laid over it, which is what `latest` reads.
//!
//! Once it has readers, a writer moves it on before a batch is acknowledged, and lays the queue over a
//! new commit before that is published. So no reader waits for a write, however large.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::query::Source;
use crate::storage::{Touched, View};
use crate::store::Store;
use crate::store::handle::Committed;
use crate::update::{Request, preview};

impl Store {
    /// With every batch that has been acknowledged.
    pub(crate) fn front(&self) -> Result<Source> {
        // In this order, since a writer moves the front first.
        let acknowledged = self.shared.pending.state().acknowledged;
        let Committed { source, front } = self.committed();
        let reached = front.view.head().last_ticket;
        let is_behind = match source.view.database().is_writable() {
            true => reached < acknowledged,
            false => source.view.queue_after(reached).next().is_some(),
        };
        if is_behind { self.move_front(acknowledged) } else { Ok(front) }
    }

    /// Lets readers and the applier have the batches up to this ticket.
    pub(super) fn acknowledge(&self, ticket: u64) {
        if self.shared.has_readers.load(Relaxed) {
            // The batches are stored whatever happens here. After a failure, readers try for themselves.
            _ = Interrupt::new().run(|| self.move_front(ticket));
        }
        self.shared.pending.acknowledge(ticket);
    }

    /// Without `touched`, anything may differ from the last view. The caller has the turn.
    pub(in crate::store) fn publish(&self, view: View, touched: Option<&Touched>) {
        let before = self.committed().source;
        // A store that was opened again may have been restored, with the same head and another queue.
        let is_same = view.head() == before.view.head()
            && Arc::ptr_eq(view.database(), before.view.database());
        let source = before.after(view, touched);
        let is_wanted =
            self.shared.has_readers.load(Relaxed) && source.view.database().is_writable();
        if touched.is_none() && before.is_preloaded() {
            // A failure here is one that readers meet again.
            _ = source.preload();
        }
        let as_far_as_now = |front: Source| {
            let ticket = self.committed().front.view.head().last_ticket;
            let extend = || self.extended(&front, &source.view, ticket).ok();
            is_wanted.then(|| Interrupt::new().run(extend)).flatten().unwrap_or(front)
        };
        // Most of a long queue is worked through here, while writers can go on.
        let front = as_far_as_now(source.clone());
        let _in_order = self.shared.advancing.lock();
        let front = if is_same { self.committed().front } else { as_far_as_now(front) };
        self.set_committed(Committed { source, front });
    }

    fn move_front(&self, ticket: u64) -> Result<Source> {
        let _in_order = self.shared.advancing.lock();
        let Committed { source, front } = self.committed();
        let front = self.extended(&front, &source.view, ticket)?;
        self.set_committed(Committed { source, front: front.clone() });
        Ok(front)
    }

    /// With a writer's batches up to this ticket, or with all that a reader's `last` view has.
    fn extended(&self, front: &Source, last: &View, ticket: u64) -> Result<Source> {
        let reached = front.view.head().last_ticket;
        let batches = self.batches(last, reached, ticket)?.unwrap_or_default();
        if batches.is_empty() {
            return Ok(front.clone());
        }
        let request = Request::merged(&batches, reached + batches.len() as u64)?;
        let (view, touched) = preview(&front.view, &request)?;
        front.ahead(view, &touched)
    }

    /// `None` if a writer has applied some of them.
    pub(in crate::store) fn batches(
        &self,
        last: &View,
        after: u64,
        up_to: u64,
    ) -> Result<Option<Vec<Arc<[u8]>>>> {
        match last.database().is_writable() {
            true => Ok(self.shared.pending.state().batches(after, up_to)),
            false => last.queue_after(after).map(|bytes| Ok(Some(bytes?.into()))).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Batch, Options, Store};

    #[test]
    fn a_reader_has_nothing_to_work_out() {
        for on_demand in [false, true] {
            let folder = tempfile::tempdir().unwrap();
            let options = Options::default().on_demand(on_demand);
            let store = Store::open_or_create(folder.path(), options).unwrap();
            store.latest().unwrap();
            let nodes = || {
                let _large_write = store.shared.advancing.lock();
                store.latest().unwrap().nodes().count()
            };
            let mut turn = store.take_turn().unwrap();
            for node in ["a", "b"] {
                store.enqueue(Batch::new().add_node(node)).unwrap();
            }
            assert_eq!(nodes(), 2);
            store.apply_up_to(&mut turn, 1).unwrap();
            assert_eq!((store.stats().unwrap().nodes, nodes()), (1, 2));
            drop(turn);
            store.enqueue(Batch::new().add_node("c")).unwrap();
            assert_eq!(nodes(), 3);
        }
    }
}
