//! GraphML. A graph inside a node joins the one around it.

use std::collections::HashMap;

use super::declared::{Declared, direction, find};
use super::xml::{Element, Step, walk};
use crate::error::Result;
use crate::formats::bytes::Counted;
use crate::formats::graph::builder::Builder;
use crate::formats::options::ReadOptions;
use crate::formats::schema::Sink;

/// The description in an export of a store's edges, whose weights count without an option.
const EXPORTED: &str = "simrank edges";

/// Returns the end of a description.
pub(crate) fn read(
    mut text: Counted,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let mut declared = Declared::new(options, graph).map_err(|cause| text.error(cause))?;
    // Each key's name, and the name of the key or data that is open.
    let (mut keys, mut key, mut is_for_edges) = (HashMap::new(), String::new(), false);
    // For each open graph, whether its edges are undirected.
    let mut graphs = Vec::new();
    // The open elements from a `data` on. What it holds is a value, whatever its tags are called.
    let mut in_data = 0;
    walk(&mut text, "graphml", |Element { name, parent, line }, step| {
        let is_value = match step {
            Step::Open(_) => {
                in_data += usize::from(in_data > 0 || name == "data");
                in_data > 1
            }
            Step::Close(_) => {
                in_data = in_data.saturating_sub(1);
                in_data > 0
            }
        };
        match (parent, name, step) {
            // yEd keeps labels among its drawing instructions.
            (.., Step::Close(value)) if name.ends_with("NodeLabel") => {
                declared.set("label", value)?
            }
            _ if is_value => {}
            ("graphml", "key", Step::Open(attributes)) => {
                let id = find(&attributes, "id").unwrap_or("");
                key = find(&attributes, "attr.name").unwrap_or(id).to_owned();
                is_for_edges = matches!(find(&attributes, "for"), None | Some("edge" | "all"));
                declared.declarations.add(&key, id)?;
                keys.insert(id.to_owned(), key.clone());
            }
            ("key", "default", Step::Close(value)) if is_for_edges => {
                declared.set_default(&key, value)?;
            }
            ("graphml", "desc", Step::Close(EXPORTED)) => {
                graph.read_as(&options.for_export());
                declared.is_export = true;
                declared.weight = (options.weighted != Some(false)).then(|| "weight".into());
            }
            ("graphml" | "node" | "edge", "graph", Step::Open(attributes)) => {
                if parent == "graphml" {
                    declared.begin_graph()?;
                }
                let undirected = direction(find(&attributes, "edgedefault"))?;
                graphs.push(undirected.or(graphs.last().copied()).unwrap_or(true));
                declared.undirected = graphs[0];
            }
            ("graphml" | "node" | "edge", "graph", Step::Close(_)) => _ = graphs.pop(),
            ("graph", "node" | "edge", Step::Open(attributes)) => {
                let own = direction(find(&attributes, "directed"))?;
                declared.begin(attributes, own.or(graphs.last().copied()), line)?;
            }
            ("graph", "node", Step::Close(_)) => declared.end_node()?,
            ("graph", "edge", Step::Close(_)) => declared.end_edge(graph)?,
            ("graph", "hyperedge", _) => {
                return Err(
                    "hyperedges cannot be read; replace each by a node and plain edges".into()
                );
            }
            ("graph" | "node", "locator", _) => {
                return Err("the graph is in another file, and that is never loaded".into());
            }
            ("node" | "edge", "data", Step::Open(attributes)) => {
                let id = find(&attributes, "key").unwrap_or("");
                key = keys.get(id).map_or(id, String::as_str).to_owned();
            }
            ("node" | "edge", "data", Step::Close(value)) => declared.set(&key, value)?,
            _ => {}
        }
        Ok(())
    })?;
    declared.finish(graph).map_err(|cause| text.error(cause))
}
