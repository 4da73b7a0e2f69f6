//! Keeps a long-running server's free memory from piling up.

/// glibc makes eight heaps for each core, and each of them keeps what its threads have freed.
/// Only one thread runs on a core at a time, so one heap for each is enough.
#[allow(unsafe_code)]
pub fn limit_arenas() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if std::env::var_os("MALLOC_ARENA_MAX").is_none() {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        // SAFETY: it takes two integers, and locks the heap while it works.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, cores.try_into().unwrap_or(0)) };
    }
}
