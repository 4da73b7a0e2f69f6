//! `export`: the whole graph, its events, its scores, or the watch list.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use simrank_store::{Change, Edge, Matrices, Result, Snapshot};

use super::edge_export::{EdgeWriter, EventWriter, write_names};
use super::query::{Reader, SCORE_HEADER};
use super::table::{Cell, score_text};
use crate::common::{Failure, Outcome, note};

pub fn edges(Reader { snapshot, stats, output, .. }: &Reader) -> Outcome {
    if stats.clock.is_some() {
        note("note: edges have no times; to replay this store, export its --events");
    }
    // The header says whether there are weights, so look ahead as far as the first.
    let is_plain = |edge: &Result<Edge>| edge.as_ref().is_ok_and(|edge| edge.weight == 1.0);
    let weighted = snapshot.edges().find(|edge| !is_plain(edge)).transpose()?.is_some();
    let mut writer =
        EdgeWriter::new(io::stdout().lock(), output.format, stats.undirected, weighted)?;
    let mut isolated = Isolated::new(snapshot)?;
    for edge in snapshot.edges() {
        let edge = edge?;
        isolated.link([&edge.source, &edge.target]);
        if !stats.undirected || edge.source <= edge.target {
            writer.edge(&edge.source, &edge.target, edge.weight)?;
        }
    }
    isolated.names().try_for_each(|name| writer.isolated_node(name))?;
    Ok(writer.finish()?)
}

pub fn events(Reader { snapshot, stats, output, .. }: &Reader) -> Outcome {
    let (events, mut isolated, mut last) = (snapshot.events()?, Isolated::new(snapshot)?, None);
    let mut writer = EventWriter::new(io::stdout().lock(), output.format, stats.undirected)?;
    for event in events {
        if let Change::Record { source, target, amount, time } = event? {
            isolated.link([&source, &target]);
            writer.row([&source, &target], Some(amount), Some(time))?;
            last = Some(time);
        }
    }
    isolated.names().try_for_each(|name| writer.row([name, ""], None, None))?;
    if stats.clock > last {
        writer.row(["", ""], None, stats.clock)?;
    }
    Ok(writer.finish()?)
}

/// The nodes that no edge so far has had.
struct Isolated {
    nodes: Matrices,
    linked: Vec<bool>,
}

impl Isolated {
    fn new(snapshot: &Snapshot) -> Result<Self> {
        let nodes = snapshot.matrices()?;
        let linked = vec![false; nodes.names().len()];
        Ok(Self { nodes, linked })
    }

    fn link(&mut self, ends: [&str; 2]) {
        for at in ends.into_iter().filter_map(|end| self.nodes.position(end)) {
            self.linked[at] = true;
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.nodes.names().zip(&self.linked).filter_map(|(name, linked)| (!linked).then_some(name))
    }
}

pub fn watched(reader: &Reader) -> Outcome {
    Ok(write_names(io::stdout().lock(), reader.output.format, &reader.snapshot.watched()?)?)
}

/// Visits column, row and score, in order of name.
fn each_score(
    matrices: &Matrices,
    mut visit: impl FnMut(usize, usize, f64) -> io::Result<()>,
) -> Outcome {
    for column in matrices.columns()? {
        let (column, scores) = column?;
        scores.iter().try_for_each(|(row, &score)| visit(column, row, score))?;
    }
    Ok(())
}

pub fn scores(reader: &Reader) -> Outcome {
    let matrices = reader.snapshot.matrices()?;
    if !matrices.has_all_columns()? {
        note("note: only the columns of watched nodes are exported");
    }
    let (names, mut table) =
        (matrices.names().collect::<Vec<_>>(), reader.output.table(&SCORE_HEADER)?);
    each_score(&matrices, |column, row, score| {
        table.row(&[Cell::Name(names[column]), Cell::Name(names[row]), Cell::Score(score)])
    })?;
    Ok(table.finish()?)
}

pub fn matrix_market(reader: &Reader, names_file: &Path) -> Outcome {
    let matrices = reader.snapshot.matrices()?;
    let names: String = matrices.names().flat_map(|name| [name, "\n"]).collect();
    std::fs::write(names_file, names).map_err(|error| {
        Failure::Other(format!("cannot write {}: {error}", names_file.display()))
    })?;

    // A symmetric file holds the lower triangle, and states its count first.
    let (symmetric, size, mut count) = (matrices.has_all_columns()?, matrices.names().len(), 0);
    each_score(&matrices, |column, row, _| {
        count += u64::from(!symmetric || row >= column);
        Ok(())
    })?;
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(
        out,
        "%%MatrixMarket matrix coordinate real {}",
        if symmetric { "symmetric" } else { "general" }
    )?;
    writeln!(out, "{size} {size} {count}")?;
    each_score(&matrices, |column, row, score| match symmetric && row < column {
        true => Ok(()),
        false => writeln!(
            out,
            "{} {} {}",
            row + 1,
            column + 1,
            score_text(score, reader.output.decimals)
        ),
    })?;
    Ok(out.flush()?)
}
