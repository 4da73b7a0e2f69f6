//! Messages that a front end can word in its own terms.

mod advice;
mod message;
mod remedy;

pub(crate) use advice::Advice;
pub use message::Message;
pub(crate) use message::message;
pub use remedy::{Remedy, RemedyValue};
