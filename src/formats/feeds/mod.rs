//! Inputs other than whole graphs: changes, events, pairs, titles and names.

mod attributes;
mod changes;
mod events;
mod labels;
mod names;
mod pairs;
mod stream;

pub use attributes::{AttributeTable, read_attributes};
pub use changes::read_changes;
pub use events::read_events;
pub use labels::read_labels;
pub use names::read_names;
pub use pairs::read_pairs;
pub use stream::Changes;
