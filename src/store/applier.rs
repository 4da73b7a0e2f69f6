//! The thread that applies the queue.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use super::line::Line;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::simrank::give_way;

/// The background thread, once there is one. It ends with the caller's last handle.
pub(super) struct Applier {
    line: Arc<Line>,
    thread: Mutex<Option<JoinHandle<()>>>,
    interrupt: Interrupt,
}

impl Applier {
    pub fn new(line: Arc<Line>) -> Self {
        Self { line, thread: Mutex::default(), interrupt: Interrupt::new() }
    }

    /// Has the thread call `drain` whenever batches wait, unless it is running already.
    pub fn start(&self, drain: impl Fn() -> Result<()> + Send + 'static) -> Result<()> {
        let mut thread = self.thread.lock().unwrap_or_else(PoisonError::into_inner);
        if thread.is_none() {
            let (line, interrupt) = (self.line.clone(), self.interrupt.clone());
            let started = thread::Builder::new()
                .name("simrank-queue".into())
                .spawn(move || interrupt.run(|| run(&line, drain)));
            let action = "cannot start the queue's thread".into();
            *thread = Some(started.map_err(|cause| Error::Io { action, cause })?);
        }
        Ok(())
    }
}

impl Drop for Applier {
    fn drop(&mut self) {
        self.line.close();
        let thread = self.thread.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        // A progress callback can drop the last handle on that very thread.
        if let Some(thread) = thread.filter(|thread| thread.thread().id() != thread::current().id())
        {
            let last = self.line.state().last_ticket();
            if self.line.wait_for_ticket(last, None).is_err() {
                self.interrupt.trigger();
            }
            _ = thread.join();
        }
    }
}

fn run(line: &Line, drain: impl Fn() -> Result<()>) {
    give_way();
    while line.wait_for_work() {
        match catch_unwind(AssertUnwindSafe(&drain)) {
            Ok(Err(Error::Interrupted)) => return,
            Ok(Err(error @ Error::Poisoned)) => return line.stop_for_good(error.to_string()),
            Err(_) => {
                return line.stop_for_good("its thread panicked, perhaps in a callback".into());
            }
            // `drain` has noted any other failure while it had the turn, so that none outlives its batches.
            Ok(_) => {}
        }
    }
}
