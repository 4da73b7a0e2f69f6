//! Files as people and their programs write them.

mod changes_files;
mod edge_files;
#[cfg(target_os = "linux")]
mod limits;
mod saved;
