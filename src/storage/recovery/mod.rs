//! Finds damage, rescues what is left, and puts a mended store in place.

pub(super) mod integrity;
pub(crate) mod replacement;
pub(super) mod salvage;
pub(crate) mod traces;
