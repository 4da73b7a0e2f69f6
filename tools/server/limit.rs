//! Threads for one kind of request, of which only so many run at once.

use std::sync::Arc;

use simrank_store::Interrupt;
use tokio::sync::Semaphore;
use tokio::task::spawn_blocking;

use super::failure::{Answer, Kind};

pub struct Limit {
    places: Arc<Semaphore>,
    size: usize,
    /// Whether further requests wait, or are refused.
    waits: bool,
}

impl Limit {
    pub fn refusing(size: usize) -> Self {
        Self { places: Semaphore::new(size).into(), size, waits: false }
    }

    pub fn waiting(size: usize) -> Self {
        Self { waits: true, ..Self::refusing(size) }
    }

    pub fn running(&self) -> usize {
        self.size - self.places.available_permits()
    }

    /// The future is dropped if the client leaves, and that interrupts the work.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let place = match self.waits {
            true => self.places.clone().acquire_owned().await.ok(),
            false => self.places.clone().try_acquire_owned().ok(),
        };
        let Some(place) = place else {
            let cause = format!("{} requests of this kind are under way already", self.size);
            return Err(Kind::Busy.because(cause));
        };
        let watch = TriggerOnDrop(Interrupt::new());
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
