//! Formats in which lines mean nothing: GraphML, GEXF, GML and our own JSON.

mod declared;
pub(super) mod gexf;
pub(super) mod gml;
pub(super) mod graphml;
mod held;
pub(super) mod json;
mod xml;
