//! Places for one kind of request, of which only so many run at once.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};
use std::thread;

use simrank_store::Interrupt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::task::spawn_blocking;

use super::failure::{Answer, Kind};

pub struct Lane {
    running: Arc<Semaphore>,
    /// For those that run or wait. Any more are refused.
    admitted: Arc<Semaphore>,
    most_admitted: usize,
}

pub type Job = Box<dyn FnOnce() + Send>;
pub type Place = [OwnedSemaphorePermit; 2];

impl Lane {
    pub fn new(running: usize, admitted: usize) -> Self {
        let most_admitted = admitted.max(running);
        let [running, admitted] = [running, most_admitted].map(|it| Semaphore::new(it).into());
        Self { running, admitted, most_admitted }
    }

    pub fn under_way(&self) -> usize {
        self.most_admitted - self.admitted.available_permits()
    }

    pub async fn enter(&self) -> Answer<Place> {
        let busy = || {
            let most = self.most_admitted;
            Kind::Busy.because(format!("{most} requests of this kind are under way already"))
        };
        let admitted = self.admitted.clone().try_acquire_owned().map_err(|_| busy())?;
        Ok([admitted, self.running.clone().acquire_owned().await.map_err(|_| busy())?])
    }

    /// On any free thread.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        self.run_by(|job| _ = spawn_blocking(job), work).await
    }

    /// The future is dropped if the client leaves, and that interrupts the work.
    pub async fn run_by<T: Send + 'static>(
        &self,
        start: impl FnOnce(Job),
        work: impl FnOnce() -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let (place, watch) = (self.enter().await?, TriggerOnDrop(Interrupt::new()));
        let (interrupt, (answer, done)) = (watch.0.clone(), oneshot::channel());
        start(Box::new(move || {
            let result = interrupt.run(work);
            drop(place);
            _ = answer.send(result);
        }));
        done.await.map_err(|_| Kind::Failed.because("the request's work panicked"))?
    }
}

/// Jobs that take turns on one thread use one heap, and so each other's freed memory.
pub fn one_thread(name: &str) -> mpsc::Sender<Job> {
    let (jobs, waiting) = mpsc::channel::<Job>();
    let run = |job| _ = catch_unwind(AssertUnwindSafe(job));
    // Without the thread, each job fails.
    _ = thread::Builder::new().name(name.into()).spawn(move || waiting.iter().for_each(run));
    jobs
}

struct TriggerOnDrop(Interrupt);

impl Drop for TriggerOnDrop {
    fn drop(&mut self) {
        self.0.trigger();
    }
}
