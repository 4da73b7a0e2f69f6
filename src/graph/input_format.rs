//! The formats of edge files.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// A format that [`read_edges`](crate::formats::read_edges) reads. It displays as, and parses from,
/// the name that `--input-format` takes.
// The order is part of the stored format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum InputFormat {
    /// `edges`: delimited text with one edge a row.
    Edges,
    /// `adjacency-list`: in each row, a node and then the nodes that it points to.
    AdjacencyList,
    /// `matrix`: an adjacency matrix as delimited text, with or without names.
    Matrix,
    /// `metis`
    Metis,
    /// `mtx`: a Matrix Market coordinate file.
    MatrixMarket,
    /// `pajek`
    Pajek,
    /// `sif`: Cytoscape's simple interaction format.
    Sif,
    /// `graphml`
    GraphMl,
    /// `gexf`
    Gexf,
    /// `gml`
    Gml,
    /// `parquet`: one edge a row. It needs the feature of that name.
    Parquet,
    /// `json`: as `simrank export --edges` writes it.
    Json,
}

/// Each format, its name, and what messages call a file of it.
const FORMATS: [(InputFormat, &str, &str); 12] = [
    (InputFormat::Edges, "edges", "an edge list"),
    (InputFormat::AdjacencyList, "adjacency-list", "an adjacency list"),
    (InputFormat::Matrix, "matrix", "an adjacency matrix"),
    (InputFormat::Metis, "metis", "METIS"),
    (InputFormat::MatrixMarket, "mtx", "Matrix Market"),
    (InputFormat::Pajek, "pajek", "Pajek"),
    (InputFormat::Sif, "sif", "SIF"),
    (InputFormat::GraphMl, "graphml", "GraphML"),
    (InputFormat::Gexf, "gexf", "GEXF"),
    (InputFormat::Gml, "gml", "GML"),
    (InputFormat::Parquet, "parquet", "Parquet"),
    (InputFormat::Json, "json", "JSON"),
];

impl InputFormat {
    pub(crate) fn described(self) -> &'static str {
        let (_, _, described) = FORMATS[self as usize];
        described
    }
}

impl fmt::Display for InputFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (_, name, _) = FORMATS[*self as usize];
        f.write_str(name)
    }
}

impl FromStr for InputFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.to_lowercase();
        let wanted = match lower.as_str() {
            "csv" | "tsv" | "edgelist" | "edge-list" => "edges",
            "adjlist" => "adjacency-list",
            "adjacency-matrix" => "matrix",
            "matrix-market" => "mtx",
            name => name,
        };
        let found = FORMATS.iter().find(|(_, name, _)| *name == wanted);
        found.map(|(format, ..)| *format).ok_or_else(|| {
            let names = FORMATS.map(|(_, name, _)| name).join(", ");
            Error::Invalid(format!("unknown --input-format {text:?}; it is one of {names}"))
        })
    }
}
