//! The library's results as Python's values.

pub(crate) mod bulk;
pub(crate) mod records;
