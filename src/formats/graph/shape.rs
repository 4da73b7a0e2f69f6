//! The shapes that the rows of a table can have.

use super::builder::Builder;
use crate::formats::rows::{Fault, Row};
use crate::wording::Message;

pub(super) trait Shape: Send + Sync {
    /// The cells that it looks at, unless that is all of them.
    fn columns(&self) -> Option<Vec<usize>> {
        None
    }

    fn add(&mut self, row: &Row, graph: &mut Builder) -> Result<(), Message>;

    /// Returns a description of the layout.
    fn finish(&mut self, graph: &mut Builder) -> Result<String, Fault>;
}
