//! The thread that applies the queue.

use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use super::pending::Pending;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::simrank::give_way;

/// The background thread, once there is one. It ends with the caller's last handle.
pub(crate) struct Applier {
    pending: Arc<Pending>,
    thread: Mutex<Option<JoinHandle<()>>>,
    interrupt: Interrupt,
}

impl Applier {
    pub fn new(pending: Arc<Pending>) -> Self {
        Self { pending, thread: Mutex::default(), interrupt: Interrupt::new() }
    }

    /// Has the thread call `drain` whenever batches wait, until that returns `false`. It may be running already.
    pub fn start(&self, drain: impl Fn() -> bool + Send + 'static) -> Result<()> {
        let mut thread = self.thread.lock().unwrap_or_else(PoisonError::into_inner);
        if thread.is_none() {
            let (pending, interrupt) = (self.pending.clone(), self.interrupt.clone());
            let started = thread::Builder::new()
                .name("simrank-queue".into())
                .spawn(move || interrupt.run(|| run(&pending, drain)));
            let action = "cannot start the queue's thread".into();
            *thread = Some(started.map_err(|cause| Error::Io { action, cause })?);
        }
        Ok(())
    }
}

impl Drop for Applier {
    fn drop(&mut self) {
        self.pending.close();
        let thread = self.thread.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        // A progress callback can drop the last handle on that very thread.
        if let Some(thread) = thread.filter(|thread| thread.thread().id() != thread::current().id())
        {
            let last = self.pending.state().acknowledged;
            if self.pending.wait_for_ticket(last, None).is_err() {
                self.interrupt.trigger();
            }
            _ = thread.join();
        }
    }
}

fn run(pending: &Pending, drain: impl Fn() -> bool) {
    give_way();
    while pending.wait_for_work() && drain() {}
}
