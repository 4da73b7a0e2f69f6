//! A store's edges, exported as JSON: an array with one object an edge.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, Read};

use serde::de::{Error as _, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::error::Result;
use crate::formats::bytes::Counted;
use crate::formats::graph::builder::Builder;
use crate::formats::options::ReadOptions;
use crate::formats::schema::Sink;
use crate::graph::{Side, check_weight};
use crate::wording::shortened;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Row {
    source: String,
    /// `null` for a node without edges.
    target: Option<String>,
    weight: Option<f64>,
    #[serde(default)]
    time: String,
    #[serde(default)]
    undirected: bool,
}

/// Returns the end of a description.
pub(crate) fn read(text: Counted, options: &ReadOptions, graph: &mut Builder) -> Result<String> {
    graph.read_as(&options.for_export());
    let shared = RefCell::new(text);
    let mut parser = serde_json::Deserializer::from_reader(Shared(&shared));
    let outcome =
        (&mut parser).deserialize_seq(EdgeVisitor(graph, &shared)).and_then(|()| parser.end());
    let text = shared.borrow();
    match outcome {
        Ok(()) => Ok(", store export".into()),
        Err(cause) if cause.is_io() => Err(text.io_error(cause.into())),
        Err(cause) => Err(text.error(format!(
            "{}; JSON is read only as a store is exported, so save other edges as CSV",
            shortened(cause)
        ))),
    }
}

/// The parser reads the text, while [`EdgeVisitor`] tells it where each edge starts.
struct Shared<'a>(&'a RefCell<Counted>);

impl Read for Shared<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.borrow_mut().read(out)
    }
}

struct EdgeVisitor<'a>(&'a mut Builder, &'a RefCell<Counted>);

impl<'de> Visitor<'de> for EdgeVisitor<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an array of edges")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<(), A::Error> {
        while let Some(row) = rows.next_element()? {
            add(row, self.0).map_err(A::Error::custom)?;
            self.1.borrow_mut().begin_token();
        }
        Ok(())
    }
}

fn add(
    Row { source, target, weight, time, undirected }: Row,
    graph: &mut Builder,
) -> Result<(), String> {
    let (source, weight) = (
        graph.node(Side::Left, &source)?,
        weight.filter(|_| !graph.values.reading.no_weights).unwrap_or(1.0),
    );
    check_weight(weight)?;
    graph.values.has_weighed = true;
    match target {
        Some(target) => {
            let ends = [source, graph.node(Side::Right, &target)?];
            let time = graph.values.exported_time(&time).map_err(|cause| cause.to_string())?;
            graph.event(ends, (weight, time), undirected);
        }
        None if undirected && graph.rows == 0 => graph.declared_undirected = true,
        None => {}
    }
    Ok(())
}
