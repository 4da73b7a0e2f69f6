//! Messages that a front end can word in its own terms.

mod message;
mod quoting;
mod remedy;

pub use message::Message;
pub(crate) use message::message;
pub(crate) use quoting::{counted, excerpt, printable, shortened};
pub use remedy::{Remedy, RemedyValue};
