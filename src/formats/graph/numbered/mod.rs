//! Formats that declare their size and number their nodes from 1.

pub(super) mod matrix_market;
pub(super) mod metis;
pub(super) mod pajek;
pub(super) mod sizes;
