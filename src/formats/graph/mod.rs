//! Reads whole graphs: one reader for each format, and the choice among them.

mod builder;
mod by_number;
mod documents;
mod edges;
mod files;
mod kinds;
mod lists;
mod marks;
mod matrix;
mod numbered;
mod repeats;
mod shape;
mod summary;
mod table;

pub use files::read_edges;
pub use summary::Summary;
pub use table::Table;
