//! What the thread that waits for a long call shares with the one that makes it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use simrank_store::{Interrupt, Message, Progress, Result};

use super::session::lock;
use crate::wording::worded;

#[pyclass(frozen, module = "simrank_store._native")]
pub struct Job(Interrupt);

#[pymethods]
impl Job {
    #[new]
    fn new() -> Self {
        Self(Interrupt::new())
    }

    fn run<'py>(&self, call: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        self.0.run(|| call.call0())
    }

    fn stop(&self) {
        self.0.trigger();
    }
}

/// Python polls it, so that none of the library's threads needs Python's lock.
#[pyclass(frozen, module = "simrank_store._native")]
#[derive(Clone, Default)]
pub struct Meter(Arc<Counts>);

#[derive(Default)]
struct Counts {
    /// What the caller is yet to be warned of.
    note: Mutex<Option<Message>>,
    reports: AtomicU64,
    done: AtomicU64,
    total: AtomicU64,
}

impl Meter {
    pub fn report(&self, progress: Progress) {
        if let Some(message) = progress.message() {
            *lock(&self.0.note) = Some(message);
        }
        self.set(progress.done, progress.total);
    }

    pub fn set(&self, done: u64, total: u64) {
        self.0.total.store(total, Ordering::Relaxed);
        self.0.done.store(done, Ordering::Relaxed);
        self.0.reports.fetch_add(1, Ordering::Release);
    }

    /// Shows `keep` each of so many answers, and counts them.
    pub fn each<I, T>(
        &self,
        answers: impl Iterator<Item = (I, Result<T>)>,
        count: usize,
        mut keep: impl FnMut(I, T),
    ) -> Result<()> {
        for (done, (item, answer)) in (1..).zip(answers) {
            Interrupt::check()?;
            keep(item, answer?);
            self.set(done, count as u64);
        }
        Ok(())
    }
}

#[pymethods]
impl Meter {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn take_notes(&self) -> Vec<String> {
        lock(&self.0.note).take().iter().map(worded).collect()
    }

    /// The number of reports so far, and the last one's columns done and in all.
    fn read(&self) -> (u64, u64, u64) {
        let Counts { reports, done, total, .. } = &*self.0;
        (
            reports.load(Ordering::Acquire),
            done.load(Ordering::Relaxed),
            total.load(Ordering::Relaxed),
        )
    }
}
