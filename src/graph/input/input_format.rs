//! The formats of edge files.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::wording::Remedy;

/// A format that [`read_edges`](crate::formats::read_edges) reads. It displays as, and parses from,
/// the name that each variant gives first.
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
    /// `json`: an export of a store's edges.
    Json,
    /// `baskets`: in each row, the items of one basket. Baskets are numbered from 1.
    Baskets,
    /// `jsonl`: JSON Lines, with one object a row.
    JsonLines,
    /// `xlsx`: a sheet of an Excel workbook. It needs the feature of that name.
    Xlsx,
}

impl InputFormat {
    const ALL: [Self; 15] = [
        Self::Edges,
        Self::AdjacencyList,
        Self::Matrix,
        Self::Metis,
        Self::MatrixMarket,
        Self::Pajek,
        Self::Sif,
        Self::GraphMl,
        Self::Gexf,
        Self::Gml,
        Self::Parquet,
        Self::Json,
        Self::Baskets,
        Self::JsonLines,
        Self::Xlsx,
    ];

    fn name_and_description(self) -> (&'static str, &'static str) {
        match self {
            Self::Edges => ("edges", "an edge list"),
            Self::AdjacencyList => ("adjacency-list", "an adjacency list"),
            Self::Matrix => ("matrix", "an adjacency matrix"),
            Self::Metis => ("metis", "METIS"),
            Self::MatrixMarket => ("mtx", "Matrix Market"),
            Self::Pajek => ("pajek", "Pajek"),
            Self::Sif => ("sif", "SIF"),
            Self::GraphMl => ("graphml", "GraphML"),
            Self::Gexf => ("gexf", "GEXF"),
            Self::Gml => ("gml", "GML"),
            Self::Parquet => ("parquet", "Parquet"),
            Self::Json => ("json", "JSON"),
            Self::Baskets => ("baskets", "a list of baskets"),
            Self::JsonLines => ("jsonl", "JSON Lines"),
            Self::Xlsx => ("xlsx", "a workbook"),
        }
    }

    fn name(self) -> &'static str {
        self.name_and_description().0
    }

    /// What messages call a file of it.
    pub(crate) fn described(self) -> &'static str {
        self.name_and_description().1
    }

    /// Whether it has columns to choose from.
    pub(crate) fn is_table(self) -> bool {
        matches!(self, Self::Edges | Self::Parquet | Self::JsonLines | Self::Xlsx)
    }

    /// The option that reads a file as this.
    pub(crate) fn remedy(self) -> Remedy {
        Remedy::InputFormat(self.name().into())
    }
}

impl fmt::Display for InputFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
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
            "ndjson" | "json-lines" => "jsonl",
            "excel" => "xlsx",
            name => name,
        };
        Self::ALL.into_iter().find(|format| format.name() == wanted).ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            Error::invalid(format!("unknown input format {text:?}; it is one of {names}"))
        })
    }
}
