//! Keys and values as bytes.

pub(super) mod bits;
pub(crate) mod column;
pub(super) mod head;
pub(super) mod highest;
pub(super) mod keys;
pub(super) mod row;
pub(super) mod segment;
pub(super) mod settings;
pub(crate) mod values;
pub(crate) mod varint;
