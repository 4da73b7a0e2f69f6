//! The threads that compute columns.

use std::cell::Cell;
use std::sync::OnceLock;

use crossbeam::queue::SegQueue;
use rayon::{ThreadPool, ThreadPoolBuilder};

pub(crate) struct Workers {
    pub(super) threads: usize,
    /// Our own: a caller on rayon's global pool would wait for workers that are all waiting too.
    usual: OnceLock<Option<ThreadPool>>,
    /// Apart, because a thread that has [given way](give_way) cannot take that back.
    background: OnceLock<Option<ThreadPool>>,
}

thread_local!(static HAS_GIVEN_WAY: Cell<bool> = const { Cell::new(false) });

impl Workers {
    /// With 0 threads, one for each core. They start when they are first needed.
    pub(super) fn new(threads: usize) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            threads: if threads == 0 { cores() } else { threads },
            usual: OnceLock::new(),
            background: OnceLock::new(),
        }
    }

    /// The caller takes items too, since a short job is over by the time that a worker has woken.
    pub(super) fn map<I: Send, T: Send>(
        &self,
        items: Vec<I>,
        job: impl Fn(I) -> T + Sync,
    ) -> Vec<T> {
        let helpers = items.len().min(self.threads).saturating_sub(1);
        let Some(pool) = (helpers > 0).then(|| self.pool()).flatten() else {
            return items.into_iter().map(job).collect();
        };
        let (waiting, done) = (SegQueue::new(), SegQueue::new());
        items.into_iter().enumerate().for_each(|item| waiting.push(item));
        let work = || {
            while let Some((at, item)) = waiting.pop() {
                done.push((at, job(item)));
            }
        };
        pool.in_place_scope(|scope| {
            (0..helpers).for_each(|_| scope.spawn(|_| work()));
            work();
        });
        let mut done = Vec::from_iter(done);
        done.sort_by_key(|&(at, _)| at);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// Those of the calling thread's priority. `None` if it must do the work itself.
    pub(super) fn pool(&self) -> Option<&ThreadPool> {
        let builder = ThreadPoolBuilder::new().num_threads(self.threads);
        let (pool, builder) = match HAS_GIVEN_WAY.get() {
            true => (&self.background, builder.start_handler(|_| give_way())),
            false => (&self.usual, builder),
        };
        pool.get_or_init(|| (self.threads > 1).then(|| builder.build().ok()).flatten()).as_ref()
    }
}

/// Lowers this thread's priority, where threads have their own. With every core busy, a thread that
/// wakes from a sync would otherwise wait milliseconds for its turn.
pub(crate) fn give_way() {
    HAS_GIVEN_WAY.set(true);
    #[cfg(target_os = "linux")]
    {
        const NICENESS: i32 = 10;
        if rustix::process::getpriority_process(None).is_ok_and(|own| own < NICENESS) {
            _ = rustix::process::setpriority_process(None, NICENESS);
        }
    }
}
