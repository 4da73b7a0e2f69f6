//! Writes a commit as one batch, or a whole generation as table files.

pub(super) mod bulk;
pub(super) mod commit;
pub(crate) mod pieces;
