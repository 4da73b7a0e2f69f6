//! The right answers, computed the plain way. A crate of its own, so that it is optimised while the
//! tests that call it are not.

mod ballots;
mod dense;
mod event_log;
mod model;
mod promise;

pub use ballots::Times;
pub use dense::*;
pub use event_log::*;
pub use model::*;
pub use promise::*;

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, within: f64) {
    assert!((actual - expected).abs() <= within, "{actual} is not within {within} of {expected}");
}
