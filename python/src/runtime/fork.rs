//! RocksDB's threads and locks do not survive `fork`, so a child must keep off what it inherits.

use std::process;
use std::sync::atomic::{AtomicU32, Ordering};

use simrank_store::Error;

use crate::failure::{Failure, Outcome};

/// The process that started RocksDB's threads, or 0.
static STARTER: AtomicU32 = AtomicU32::new(0);

/// Runs a job that opens a store. Only reading needs none of RocksDB's threads.
pub fn opening<T>(to_write: bool, job: impl FnOnce() -> Result<T, Error>) -> Outcome<T> {
    let own = process::id();
    let starter = STARTER.compare_exchange(0, own, Ordering::Relaxed, Ordering::Relaxed);
    if to_write && starter.is_err_and(|starter| starter != own) {
        let cause = "this process was forked from one that had opened a store, so it can only read \
                     stores; to write, start it with multiprocessing's \"spawn\" method";
        return Err(Failure::Named("ForkError", cause.into()));
    }
    let opened = job();
    // Afterwards, because the handlers that were added last run first.
    let_children_exit();
    Ok(opened?)
}

/// At exit RocksDB joins its threads, which crashes a child that has none. So a child ends before
/// that, once Python has shut down.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn let_children_exit() {
    use std::ffi::{c_int, c_void};
    use std::ptr::null_mut;

    unsafe extern "C" {
        fn on_exit(handler: extern "C" fn(c_int, *mut c_void), argument: *mut c_void) -> c_int;
    }
    extern "C" fn end_child(status: c_int, _: *mut c_void) {
        if STARTER.load(Ordering::Relaxed) != process::id() {
            // SAFETY: a null stream means all streams, and `_exit` takes any status.
            unsafe {
                libc::fflush(null_mut());
                libc::_exit(status);
            }
        }
    }
    // SAFETY: Python never unloads an extension, so the handler outlives the process.
    unsafe { on_exit(end_child, null_mut()) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn let_children_exit() {}

/// A value that only the process which made it may use, or drop.
pub struct Local<T> {
    value: Option<T>,
    process: u32,
}

impl<T> Local<T> {
    pub fn new(value: T) -> Self {
        Self { value: Some(value), process: process::id() }
    }

    pub fn get(&self) -> Outcome<&T> {
        self.value.as_ref().filter(|_| self.process == process::id()).ok_or_else(|| {
            let cause = "the store was opened before this process was forked; open it again here";
            Failure::Named("ForkError", cause.into())
        })
    }
}

impl<T> Drop for Local<T> {
    fn drop(&mut self) {
        if self.process != process::id() {
            std::mem::forget(self.value.take());
        }
    }
}
