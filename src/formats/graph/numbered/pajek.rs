//! Pajek networks: numbered vertices with labels, then sections of arcs and edges.

use std::collections::{HashMap, HashSet};

use xxhash_rust::xxh3::xxh3_64;

use super::sizes::{check_size, check_unseen, node_number};
use crate::error::Result;
use crate::formats::bytes::Lines;
use crate::formats::graph::builder::Builder;
use crate::formats::rows::{Cell, Delimiter, Fault, Fields, Row, number};
use crate::graph::{NodeId, Side};
use crate::wording::{Message, Remedy, counted, excerpt, message};

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Start,
    Vertices,
    Pairs {
        undirected: bool,
    },
    Lists {
        undirected: bool,
    },
    Matrix {
        rows_read: u64,
    },
    /// A partition, vector or the like, which says nothing about edges.
    Other,
}

#[derive(Default)]
struct Network {
    section: Section,
    size_line: Option<u64>,
    size: u64,
    /// In a two-mode network, how many vertices are of the first kind.
    first_mode: Option<u64>,
    /// A map, so that memory follows the vertices that appear and not the declared size.
    nodes: HashMap<u64, NodeId>,
    taken: HashSet<NodeId>,
    renamed: u64,
    /// Hashes of what tells a multi-relational network's kinds of line apart, which may be long.
    relations: HashSet<u64>,
}

pub(crate) fn read(lines: &mut Lines, graph: &mut Builder) -> Result<()> {
    let (mut network, mut blanks, mut fields) =
        (Network::default(), Fields::new(Delimiter::Blanks), Row::default());
    while lines.advance_to_content()? {
        // A title is free text, with any quotes.
        if network.section == Section::Start && !lines.text().trim_start().starts_with('*') {
            continue;
        }
        fields.clear();
        // A label has a backslash before its quotes.
        blanks
            .split(&lines.text().replace("\\\"", "\"\""), &mut fields)
            .map_err(|it| lines.error(it))?;
        let outcome = if fields.text(0).starts_with('*') {
            network.open_section(&fields, lines.number(), graph)
        } else {
            network.row(&fields, lines.number(), graph)
        };
        outcome.map_err(|cause| lines.error(cause))?;
    }
    network.finish(lines.number(), graph).map_err(|(line, cause)| lines.error_at(Some(line), cause))
}

impl Network {
    fn open_section(
        &mut self,
        fields: &Row,
        line: u64,
        graph: &mut Builder,
    ) -> Result<(), Message> {
        self.check_matrix_is_whole()?;
        let keyword = fields.text(0).to_lowercase();
        self.section = match keyword.as_str() {
            "*network" if self.size_line.is_none() => Section::Start,
            "*vertices" if self.section == Section::Other => Section::Other,
            "*vertices" if self.size_line.is_none() => {
                self.size_line = Some(line);
                self.size = fields.text(1).parse().map_err(|_| "*Vertices needs their number")?;
                check_size(self.size)?;
                self.first_mode = fields.text(2).parse().ok().filter(|&first| first <= self.size);
                if self.first_mode.is_some() {
                    graph.declared_undirected = true;
                } else if graph.is_bipartite() {
                    return Err(message![
                        Remedy::Bipartite,
                        " needs a two-mode network: *Vertices with two numbers"
                    ]);
                }
                Section::Vertices
            }
            "*network" | "*vertices" => {
                return Err("a second network starts here; keep one to a file".into());
            }
            "*partition" | "*vector" | "*permutation" | "*cluster" | "*hierarchy" => Section::Other,
            _ if self.size_line.is_none() => return Err("*Vertices must come first".into()),
            "*arcs" | "*edges" => Section::Pairs { undirected: keyword == "*edges" },
            "*arcslist" | "*edgeslist" => Section::Lists { undirected: keyword == "*edgeslist" },
            "*matrix" => Section::Matrix { rows_read: 0 },
            _ => return Err(format!("the section {} is unknown", excerpt(fields.text(0))).into()),
        };
        self.relations.extend(fields.text(1).strip_prefix(':').map(|it| xxh3_64(it.as_bytes())));
        Ok(())
    }

    fn row(&mut self, fields: &Row, line: u64, graph: &mut Builder) -> Result<(), Message> {
        // A line may start with its relation, as in "2: 1 3".
        let relation = fields
            .text(0)
            .strip_suffix(':')
            .filter(|_| matches!(self.section, Section::Pairs { .. }));
        self.relations.extend(relation.map(|it| xxh3_64(it.as_bytes())));
        let (size, field) =
            (self.size, |at: usize| fields.text(at + usize::from(relation.is_some())));
        let vertex = |at| node_number(field(at), size);
        match self.section {
            Section::Start | Section::Other => {}
            Section::Vertices => {
                let number = vertex(0)?;
                if self.nodes.contains_key(&number) {
                    return Err(format!(
                        "vertex {number} is listed twice; is *Arcs or *Edges missing?"
                    )
                    .into());
                }
                self.node(number, fields.text(1), graph)?;
            }
            Section::Pairs { undirected } => {
                // Drawing options such as "c Red" may follow without a value before them.
                let is_option =
                    field(2).starts_with(char::is_alphabetic) && number(field(2)).is_none();
                let value = if is_option { "" } else { field(2) };
                self.link([vertex(0)?, vertex(1)?], value, undirected, line, graph)?;
            }
            Section::Lists { undirected } => {
                let source = vertex(0)?;
                for target in (1..fields.width()).map(|at| fields.text(at)) {
                    // A sign is that of the line's value.
                    let (value, target) =
                        target.strip_prefix('-').map_or(("", target), |rest| ("-1", rest));
                    self.link(
                        [source, node_number(target, size)?],
                        value,
                        undirected,
                        line,
                        graph,
                    )?;
                }
            }
            Section::Matrix { rows_read } => {
                let (rows, offset) = self.first_mode.map_or((size, 0), |first| (first, first));
                if rows_read == rows || fields.width() as u64 != size - offset {
                    return Err(format!(
                        "the matrix must have {rows} rows of {} values",
                        size - offset
                    )
                    .into());
                }
                self.section = Section::Matrix { rows_read: rows_read + 1 };
                for (value, target) in
                    (0..fields.width()).map(|at| fields.text(at)).zip(offset + 1..)
                {
                    let number: f64 =
                        value.parse().map_err(|_| format!("{} is not a number", excerpt(value)))?;
                    if number != 0.0 {
                        self.link([rows_read + 1, target], value, false, line, graph)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn link(
        &mut self,
        ends: [u64; 2],
        value: &str,
        undirected: bool,
        line: u64,
        graph: &mut Builder,
    ) -> Result<(), Message> {
        let weight = graph.weight_of(Some(Cell::Text(value)), line)?;
        let Some(weight) = weight else { return Ok(()) };
        let ends = [self.node(ends[0], "", graph)?, self.node(ends[1], "", graph)?];
        graph.edge(ends, weight, undirected);
        Ok(())
    }

    /// The node of a vertex, which is named by its label or else its number.
    fn node(&mut self, number: u64, label: &str, graph: &mut Builder) -> Result<NodeId, String> {
        if let Some(&node) = self.nodes.get(&number) {
            return Ok(node);
        }
        let is_second = self.first_mode.is_some_and(|first| number > first);
        let side = if is_second { Side::Right } else { Side::Left };
        let mut name = if label.is_empty() { number.to_string() } else { unescaped(label) };
        let mut node = graph.node(side, &name)?;
        // Labels need not differ, but merging two vertices would change the graph.
        self.renamed += u64::from(self.taken.contains(&node));
        while !self.taken.insert(node) {
            name = format!("{name} ({number})");
            node = graph.node(side, &name)?;
        }
        self.nodes.insert(number, node);
        Ok(node)
    }

    fn check_matrix_is_whole(&self) -> Result<(), String> {
        let rows = self.first_mode.unwrap_or(self.size);
        match self.section {
            Section::Matrix { rows_read } if rows_read < rows => {
                Err(format!("the matrix ends after {rows_read} of its {rows} rows"))
            }
            _ => Ok(()),
        }
    }

    fn finish(mut self, last_line: u64, graph: &mut Builder) -> Result<(), Fault> {
        self.check_matrix_is_whole().map_err(|cause| (last_line, cause.into()))?;
        let line = self.size_line.ok_or((last_line, "*Vertices is missing".into()))?;
        check_unseen(graph, self.size)
            .and_then(|()| {
                (1..=self.size).try_for_each(|number| self.node(number, "", graph).map(drop))
            })
            .map_err(|cause| (line, cause.into()))?;
        if self.relations.len() > 1 {
            graph.note(format!(
                "the network's {} relations were merged into one",
                self.relations.len()
            ));
        }
        if self.renamed > 0 {
            graph.note(format!(
                "{} repeated an earlier one and had the vertex's number added, as in \"label (7)\"",
                counted(self.renamed, "label")
            ));
        }
        Ok(())
    }
}

/// Pajek and igraph write a quote as `&#34;`, and leave `&` as it is.
fn unescaped(label: &str) -> String {
    let decoded = |piece: &str| {
        let (code, rest) = piece.split_once(';')?;
        Some(format!("{}{rest}", char::from_u32(code.parse().ok()?)?))
    };
    let mut pieces = label.split("&#");
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |text, piece| text + &decoded(piece).unwrap_or(format!("&#{piece}")))
}
