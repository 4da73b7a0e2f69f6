//! What a change to one row of Q does to S: γ, and the iteration of ξ and η.

pub(super) mod cover;
pub(super) mod delta_rows;
pub(super) mod gamma;
pub(super) mod reach;
pub(super) mod series;
