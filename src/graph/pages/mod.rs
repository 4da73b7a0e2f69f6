//! Containers whose pages are shared between commits.

pub(super) mod lazy_pages;
pub(super) mod shared_vec;
