//! GEXF, which Gephi writes. A dynamic graph is read with all its edges.

use std::collections::HashMap;

use super::declared::{Declared, direction, find};
use super::xml::{Element, Step, walk};
use crate::error::Result;
use crate::formats::bytes::Counted;
use crate::formats::graph::builder::Builder;
use crate::formats::options::ReadOptions;

/// Returns the end of a description.
pub(crate) fn read(
    mut text: Counted,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let mut declared = Declared::new(options, graph).map_err(|cause| text.error(cause))?;
    // The titles of the nodes' attributes and of the edges', by id.
    let mut titles = [HashMap::new(), HashMap::new()];
    let (mut title, mut in_edges) = (String::new(), false);
    walk(&mut text, "gexf", |Element { name, parent, line }, step| {
        match (parent, name, step) {
            ("gexf", "graph", Step::Open(attributes)) => {
                declared.begin_graph()?;
                declared.undirected =
                    direction(find(&attributes, "defaultedgetype"))?.unwrap_or(true);
                if find(&attributes, "mode") == Some("dynamic") {
                    graph.note("the graph is dynamic, and the edges of all times were read");
                }
            }
            ("graph", "attributes", Step::Open(attributes)) => {
                in_edges = find(&attributes, "class") == Some("edge")
            }
            ("attributes", "attribute", Step::Open(attributes)) => {
                let id = find(&attributes, "id").unwrap_or("");
                title = find(&attributes, "title").unwrap_or(id).to_owned();
                declared.declarations.add(&title, id)?;
                titles[usize::from(in_edges)].insert(id.to_owned(), title.clone());
            }
            ("attribute", "default", Step::Close(value)) if in_edges => {
                declared.set_default(&title, value)?;
            }
            ("nodes", "node", Step::Open(attributes)) => {
                in_edges = false;
                declared.begin(attributes, None, line)?;
            }
            ("edges", "edge", Step::Open(attributes)) => {
                in_edges = true;
                let undirected = direction(find(&attributes, "type"))?;
                declared.begin(attributes, undirected, line)?;
            }
            ("attvalues", "attvalue", Step::Open(attributes)) => {
                let id = find(&attributes, "for").or(find(&attributes, "id")).unwrap_or("");
                let title = titles[usize::from(in_edges)].get(id).map_or(id, String::as_str);
                declared.set(title, find(&attributes, "value").unwrap_or(""))?;
            }
            ("nodes", "node", Step::Close(_)) => declared.end_node()?,
            ("edges", "edge", Step::Close(_)) => declared.end_edge(graph)?,
            _ => {}
        }
        Ok(())
    })?;
    declared.finish(graph).map_err(|cause| text.error(cause))
}
