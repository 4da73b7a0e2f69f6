//! Keys and values as bytes.

pub(super) mod bits;
pub(crate) mod column;
pub(super) mod head;
pub(super) mod highest;
pub(super) mod keys;
pub(crate) mod part_file;
pub(super) mod segment;
pub(super) mod settings;
pub(crate) mod values;
pub(super) mod varint;
