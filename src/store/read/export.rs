//! Writes out a whole store: its graph, its events, its scores, its attributes or its watch list.

use std::io::{self, BufWriter, Write};

use crate::error::{Error, Result};
use crate::formats::{
    EdgeWriter, EventWriter, Field, OutputFormat, RowWriter, decimals_for, write_names,
};
use crate::graph::{ALL_IDS, Change, Link, NODE_KEY, NodeId, Value, stamp, to_json};
use crate::store::{Matrices, Snapshot};

/// What [`Snapshot::export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// The graph, in a form that [`read_edges`](crate::formats::read_edges) reads back exactly.
    Edges,
    /// The live events with their times, and the clock. As TSV or CSV, they can be replayed.
    Events,
    /// Every score, or those of a watch list: node, other, score.
    Scores,
    /// The watch list.
    Watched,
    /// The attributes, which [`read_attributes`](crate::formats::read_attributes) reads back. They come
    /// as JSON Lines, unless the format is CSV. That has `|` between the texts of a list.
    Attributes,
    /// The hidden items, as a changes file.
    Hidden,
}

fn failed(cause: io::Error) -> Error {
    Error::Io { action: "cannot write the results".into(), cause }
}

impl Snapshot {
    /// Writes one part of the store. Ask [`Store::latest`](crate::Store::latest), so that no queued
    /// write is missing.
    ///
    /// ```
    /// use simrank_store::formats::OutputFormat;
    /// use simrank_store::{EdgeList, Export, Options, Store};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let store = Store::build(folder.path(), EdgeList::new().add_edge("ann", "tent")?, Options::default())?;
    /// let mut file = Vec::new();
    /// store.latest()?.export(Export::Edges, OutputFormat::Tsv, &mut file)?;
    /// assert_eq!(file, b"# simrank edges: directed\nann\ttent\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export(&self, what: Export, format: OutputFormat, out: &mut dyn Write) -> Result<()> {
        match (what, format) {
            (Export::Edges, _) => self.export_edges(format, out),
            (Export::Scores, _) => self.export_scores(format, out),
            (Export::Events, OutputFormat::Json | OutputFormat::GraphMl { .. }) => {
                Err(Error::invalid("events are exported as TSV, CSV or Parquet"))
            }
            (Export::Events, _) => self.export_events(format, out),
            (Export::Watched, _) => write_names(out, format, &self.watched()?).map_err(failed),
            (Export::Attributes | Export::Hidden, OutputFormat::GraphMl { .. }) => {
                Err(Error::invalid("attributes and hidden items are no graph"))
            }
            #[cfg(feature = "parquet")]
            (Export::Attributes | Export::Hidden, OutputFormat::Parquet) => {
                Err(Error::invalid("attributes and hidden items are exported as text"))
            }
            (Export::Attributes, _) => self.export_attributes(format, out),
            (Export::Hidden, _) => {
                let mut out = BufWriter::new(out);
                for pair in self.view().hidden() {
                    let [source, target] = pair?;
                    writeln!(out, "{}", Change::Hide { source, target }).map_err(failed)?;
                }
                out.flush().map_err(failed)
            }
        }
    }

    /// Writes the scores as Matrix Market, and the name of each row to `names`, one a line.
    pub fn export_matrix_market(&self, out: &mut dyn Write, names: &mut dyn Write) -> Result<()> {
        let (matrices, mut out) = (self.matrices()?, BufWriter::new(out));
        let lines = String::from_iter(matrices.names().flat_map(|name| [name, "\n"]));
        names.write_all(lines.as_bytes()).map_err(failed)?;
        // A symmetric file holds the lower triangle, and states its count first.
        let (symmetric, size, mut count) = (matrices.has_all_columns()?, matrices.names().len(), 0);
        each_score(&matrices, |column, row, _| {
            count += u64::from(!symmetric || row >= column);
            Ok(())
        })?;
        let (kind, decimals) = (if symmetric { "symmetric" } else { "general" }, self.decimals());
        writeln!(out, "%%MatrixMarket matrix coordinate real {kind}\n{size} {size} {count}")
            .map_err(failed)?;
        each_score(&matrices, |column, row, score| match symmetric && row < column {
            true => Ok(()),
            false => {
                writeln!(out, "{} {} {}", row + 1, column + 1, Field::Score(score).text(decimals))
            }
        })?;
        out.flush().map_err(failed)
    }

    fn decimals(&self) -> usize {
        decimals_for(self.view().head().settings.tolerance)
    }

    fn export_edges(&self, format: OutputFormat, out: &mut dyn Write) -> Result<()> {
        let view = self.view();
        let edges = || view.rows().map(|row| row.and_then(|(id, row)| self.true_weights(id, row)));
        // The header says whether there are weights, so look ahead as far as the first.
        let is_plain = |row: &(_, Vec<Link>)| row.1.iter().all(|link| link.weight == 1.0);
        let weighted = edges().find(|row| !row.as_ref().is_ok_and(is_plain)).transpose()?.is_some();
        let (undirected, stamps) = (view.head().settings.undirected, view.all_stamps()?);
        let mut writer = EdgeWriter::new(out, format, undirected, weighted).map_err(failed)?;
        for row in edges() {
            let (id, row) = row?;
            let target = self.source.live_name(id)?;
            for link in row {
                let source = self.source.live_name(link.id)?;
                if !undirected || source <= target {
                    let time = stamps.row(link.id).weight_of(id).map(stamp);
                    writer.set_time(time).map_err(failed)?;
                    writer.edge(&source, &target, link.weight).map_err(failed)?;
                }
            }
        }
        self.isolated()?.iter().try_for_each(|name| writer.isolated_node(name)).map_err(failed)?;
        writer.finish().map_err(failed)
    }

    fn export_events(&self, format: OutputFormat, out: &mut dyn Write) -> Result<()> {
        let (head, events) = (self.view().head(), self.events()?);
        let mut last = None;
        let mut writer = EventWriter::new(out, format, head.settings.undirected).map_err(failed)?;
        for event in events {
            if let Change::Record { source, target, amount, time } = event? {
                writer.row([&source, &target], Some(amount), Some(time)).map_err(failed)?;
                last = Some(time);
            }
        }
        self.isolated()?
            .iter()
            .try_for_each(|name| writer.row([name, ""], None, None))
            .map_err(failed)?;
        if head.timeline.clock > last {
            writer.row(["", ""], None, head.timeline.clock).map_err(failed)?;
        }
        writer.finish().map_err(failed)
    }

    fn export_attributes(&self, format: OutputFormat, out: &mut dyn Write) -> Result<()> {
        let names = Vec::from_iter(self.source.catalogue()?.0.keys().map(String::as_str));
        // In the past, some of today's nodes do not exist.
        let is_absent = |node: &Result<(NodeId, _)>| {
            node.as_ref().is_ok_and(|it| matches!(self.view().name(it.0), Ok(None)))
        };
        let nodes = self.view().attributes_of(ALL_IDS).filter(|node| !is_absent(node));
        let mut nodes =
            nodes.map(|node| node.and_then(|(id, own)| Ok((self.source.live_name(id)?, own))));
        if let OutputFormat::Csv { .. } = format {
            let mut rows = RowWriter::new(out, format, &[&[NODE_KEY], &names[..]].concat(), 0)
                .map_err(failed)?;
            for node in nodes {
                let (node, own) = node?;
                let texts = Vec::from_iter(
                    names.iter().map(|&name| own.get(name).map(|it| (it, it.to_string()))),
                );
                let cells = texts.iter().map(|it| match it {
                    Some((Value::Number(number), _)) => Field::Number(*number),
                    Some((_, text)) => Field::Name(text),
                    None => Field::Missing,
                });
                rows.row(&Vec::from_iter([Field::Name(&node)].into_iter().chain(cells)))
                    .map_err(failed)?;
            }
            return rows.finish().map_err(failed);
        }
        let mut out = BufWriter::new(out);
        nodes.try_for_each(|node| {
            let (name, own) =
                node.map(|(name, own)| (Value::Text(name).to_json(), to_json(&own).to_string()))?;
            writeln!(out, "{{\"{NODE_KEY}\":{name},{}", &own[1..]).map_err(failed)
        })?;
        out.flush().map_err(failed)
    }

    /// The nodes without edges, in order of name.
    fn isolated(&self) -> Result<Vec<String>> {
        let mut is_linked = vec![false; self.view().head().ids as usize];
        for row in self.view().rows() {
            let (target, row) = row?;
            row.iter().map(|it| it.id).chain([target]).for_each(|id| is_linked[id as usize] = true);
        }
        let nodes =
            self.view().ids().filter(|it| !it.as_ref().is_ok_and(|it| is_linked[it.1 as usize]));
        nodes.map(|node| Ok(node?.0)).collect()
    }

    fn export_scores(&self, format: OutputFormat, out: &mut dyn Write) -> Result<()> {
        let (matrices, header) = (self.matrices()?, ["Node", "Other", "Score"]);
        let names = Vec::from_iter(matrices.names().map(Field::Name));
        let mut rows = RowWriter::new(out, format, &header, self.decimals()).map_err(failed)?;
        each_score(&matrices, |a, b, score| rows.row(&[names[a], names[b], Field::Score(score)]))?;
        rows.finish().map_err(failed)
    }
}

/// Visits column, row and score, in order of name.
fn each_score(
    matrices: &Matrices,
    mut visit: impl FnMut(usize, usize, f64) -> io::Result<()>,
) -> Result<()> {
    for column in matrices.columns()? {
        let (column, scores) = column?;
        scores.iter().try_for_each(|(row, &score)| visit(column, row, score)).map_err(failed)?;
    }
    Ok(())
}
