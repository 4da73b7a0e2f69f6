//! Places for one kind of request, of which only so many run at once.

use std::sync::Arc;

use simrank_store::Interrupt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::spawn_blocking;

use super::failure::{Answer, Kind};

pub struct Lane {
    running: Arc<Semaphore>,
    /// For those that run or wait. Any more are refused.
    admitted: Arc<Semaphore>,
    most_admitted: usize,
}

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

    /// On a thread of its own. The future is dropped if the client leaves, and that interrupts the work.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let (place, watch) = (self.enter().await?, TriggerOnDrop(Interrupt::new()));
        let interrupt = watch.0.clone();
        let done = spawn_blocking(move || {
            let _place = place;
            interrupt.run(work)
        });
        done.await.map_err(|cause| Kind::Failed.because(cause.to_string()))?
    }
}

struct TriggerOnDrop(Interrupt);

impl Drop for TriggerOnDrop {
    fn drop(&mut self) {
        self.0.trigger();
    }
}
