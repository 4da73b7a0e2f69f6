//! Gives freed memory back to the system.
//!
//! glibc has eight heaps for each core, and each keeps what its threads have freed. Requests take
//! turns on many threads, so over time every heap would grow to fit the largest request.
#![allow(unsafe_code)]

use std::thread;
use std::time::Duration;

/// Free bytes that may stay at a heap's end. With less, usual requests would give theirs up each time.
const SPARE_BYTES: i32 = 1 << 20;
/// Setting the above stops glibc from raising this by itself, so it starts at its most.
const LARGEST_BLOCK_IN_A_HEAP: i32 = 32 << 20;
const BETWEEN_TRIMS: Duration = Duration::from_secs(10);

/// For the rest of the process's life.
pub fn keep_small() {
    // SAFETY: these calls take only integers, and lock the heaps while they work.
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, SPARE_BYTES);
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGEST_BLOCK_IN_A_HEAP);
    }
    // Changed pages of the graph leave holes inside the heaps. The server works without this thread too.
    _ = thread::Builder::new().name("simrank-trim".into()).spawn(|| {
        loop {
            thread::sleep(BETWEEN_TRIMS);
            // SAFETY: as above.
            unsafe { libc::malloc_trim(0) };
        }
    });
}
