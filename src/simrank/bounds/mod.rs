//! The error budget, and the bounds that say when a computation may drop an entry or stop.

pub(super) mod accuracy;
pub(super) mod budget;
pub(super) mod crowding;
pub(super) mod rounding;
pub(super) mod truncation;
