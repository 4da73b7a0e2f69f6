//! Inputs other than whole graphs: changes, events, pairs and names.

mod change_columns;
mod changes;
mod ends;
mod event_columns;
mod events;
mod labels;
mod names;
mod pairs;
mod stream;
mod titles;

pub use changes::read_changes;
pub use events::read_events;
pub use labels::read_labels;
pub use names::read_names;
pub use pairs::read_pairs;
pub use stream::Changes;
