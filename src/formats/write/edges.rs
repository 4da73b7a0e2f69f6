//! Writes a graph's edges so that they read back as the same graph, without options.
//!
//! The reader guesses nothing about a file that declares itself. TSV does so in a comment. CSV
//! and Parquet do so in the title of a last column, because Gephi needs the header on line 1. An edge's
//! time goes into a comment or that column too, where no other reader takes it for a weight.

use std::io::{self, BufWriter, Write};

use super::field::Field;
use super::rows::{
    OutputFormat, RowWriter, is_formula, needs_quotes, write_csv_name, write_quoted,
};
use crate::graph::Time;

/// An edge list being written. It buffers, so call [`EdgeWriter::finish`] to see every error.
pub struct EdgeWriter<W: Write> {
    /// It starts and ends the file. Its own rows would not read back, so only a table uses them.
    rows: RowWriter<W>,
    undirected: bool,
    weighted: bool,
    /// That of the edges from here on.
    time: Option<Time>,
}

impl<W: Write> EdgeWriter<W> {
    /// Starts a list. An `undirected` one takes each edge once, and only a `weighted` one has weights.
    pub fn new(out: W, format: OutputFormat, undirected: bool, weighted: bool) -> io::Result<Self> {
        let weight: &[&str] = if weighted { &["Weight"] } else { &[] };
        let titles = match format {
            OutputFormat::Table => [&["Source", "Target"], weight].concat(),
            _ => declared(weight, undirected),
        };
        let format = match format {
            OutputFormat::GraphMl { .. } => OutputFormat::GraphMl { undirected },
            other => other,
        };
        let mut rows = RowWriter::new(out, format, &titles, 0)?;
        if format == OutputFormat::Tsv {
            let kind = if undirected { "undirected" } else { "directed" };
            let weights = if weighted { ", weighted" } else { "" };
            writeln!(rows.out, "# simrank edges: {kind}{weights}")?;
        }
        Ok(Self { rows, undirected, weighted, time: None })
    }

    /// Gives the edges that follow a time, which places them in their sources' order, or none.
    pub fn set_time(&mut self, time: Option<Time>) -> io::Result<()> {
        if std::mem::replace(&mut self.time, time) != time && self.rows.format == OutputFormat::Tsv
        {
            let time = time.map_or("-".into(), |time| time.to_string());
            writeln!(self.rows.out, "#at\t{time}")?;
        }
        Ok(())
    }

    /// Writes an edge.
    pub fn edge(&mut self, source: &str, target: &str, weight: f64) -> io::Result<()> {
        self.row(source, Some(target), self.weighted.then_some(Weight(weight)))
    }

    /// Writes a node that has no edges, as a row without a target.
    pub fn isolated_node(&mut self, name: &str) -> io::Result<()> {
        self.row(name, None, None)
    }

    /// Ends the list and flushes it.
    pub fn finish(self) -> io::Result<()> {
        self.rows.finish()
    }

    fn row(
        &mut self,
        source: &str,
        target: Option<&str>,
        weight: Option<Weight>,
    ) -> io::Result<()> {
        let RowWriter { out, format, has_rows, graph, .. } = &mut self.rows;
        let is_timed = target.is_some() && *format != OutputFormat::Tsv;
        let time = self.time.filter(|_| is_timed).map(|time| time.to_string());
        match *format {
            OutputFormat::Table => {
                let weight = weight.map(|weight| weight.to_string());
                let texts = [Some(source), target, weight.as_deref()];
                self.rows.row(&texts.into_iter().flatten().map(Field::Name).collect::<Vec<_>>())
            }
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet => {
                let kind = Field::Name(if self.undirected { "Undirected" } else { "Directed" });
                let target = target.map_or(Field::Missing, Field::Name);
                let weight = weight.map_or(Field::Missing, |it| Field::Score(it.0));
                let time = time.as_deref().map_or(Field::Missing, Field::Name);
                let last = if self.weighted { [weight, time] } else { [time, Field::Missing] };
                self.rows.row(&[Field::Name(source), target, kind, last[0], last[1]])
            }
            OutputFormat::Tsv => {
                write_tsv_name(out, source)?;
                if let Some(target) = target {
                    out.write_all(b"\t")?;
                    write_tsv_name(out, target)?;
                }
                weight.map_or(Ok(()), |weight| write!(out, "\t{weight}"))?;
                out.write_all(b"\n")
            }
            OutputFormat::GraphMl { .. } => match target {
                Some(target) => {
                    graph.edge(out, [source, target], weight.unwrap_or(Weight(1.0)), time)
                }
                None => graph.node(out, source),
            },
            OutputFormat::Csv { raw } => {
                for name in [source, target.unwrap_or("")] {
                    write_exported_csv_name(out, name, raw)?;
                    out.write_all(b",")?;
                }
                out.write_all(if self.undirected { b"Undirected," } else { b"Directed," })?;
                weight.map_or(Ok(()), |weight| write!(out, "{weight}"))?;
                writeln!(
                    out,
                    "{}{}",
                    if self.weighted { "," } else { "" },
                    time.unwrap_or_default()
                )
            }
            OutputFormat::Json => {
                out.write_all(if std::mem::replace(has_rows, true) { b",\n" } else { b"[\n" })?;
                out.write_all(b"{\"source\":")?;
                serde_json::to_writer(&mut *out, source)?;
                out.write_all(b",\"target\":")?;
                serde_json::to_writer(&mut *out, &target)?;
                weight.map_or(Ok(()), |weight| write!(out, ",\"weight\":{weight}"))?;
                time.map_or(Ok(()), |time| write!(out, ",\"time\":\"{time}\""))?;
                out.write_all(if self.undirected { b",\"undirected\":true}" } else { b"}" })
            }
        }
    }
}

/// Events being written. TSV has the columns of CSV here, since a time needs a title.
pub struct EventWriter<W: Write> {
    rows: RowWriter<W>,
    kind: &'static str,
}

impl<W: Write> EventWriter<W> {
    pub fn new(out: W, format: OutputFormat, undirected: bool) -> io::Result<Self> {
        let titles = match format {
            OutputFormat::Table => vec!["Source", "Target", "Weight", "Time"],
            _ => declared(&["Weight", "Time"], undirected),
        };
        let mut rows = RowWriter::new(out, format, &titles, 0)?;
        if format == OutputFormat::Tsv {
            writeln!(rows.out, "{}", titles.join("\t"))?;
        }
        Ok(Self { rows, kind: if undirected { "Undirected" } else { "Directed" } })
    }

    /// A node without events has only a source, and the clock only a time.
    pub fn row(
        &mut self,
        ends: [&str; 2],
        amount: Option<f64>,
        time: Option<Time>,
    ) -> io::Result<()> {
        let weight = amount.map(|amount| Weight(amount).to_string()).unwrap_or_default();
        let time = time.map(|time| time.to_string()).unwrap_or_default();
        let (mark, raw) = match self.rows.format {
            OutputFormat::Tsv => ('\t', true),
            OutputFormat::Csv { raw } => (',', raw),
            OutputFormat::Table => {
                return self.rows.row(&[ends[0], ends[1], &weight, &time].map(Field::Name));
            }
            _ => {
                let text = |it| {
                    Some(it).filter(|it: &&str| !it.is_empty()).map_or(Field::Missing, Field::Name)
                };
                let amount = amount.map_or(Field::Missing, Field::Score);
                return self.rows.row(&[
                    text(ends[0]),
                    text(ends[1]),
                    text(self.kind),
                    amount,
                    text(&time),
                ]);
            }
        };
        let out = &mut self.rows.out;
        for name in ends {
            write_exported_csv_name(out, name, raw)?;
            write!(out, "{mark}")?;
        }
        writeln!(out, "{}{mark}{weight}{mark}{time}{mark}", self.kind)
    }

    pub fn finish(self) -> io::Result<()> {
        self.rows.finish()
    }
}

/// The titles of a file that declares itself in its header, and has these columns of values.
fn declared<'a>(values: &[&'a str], undirected: bool) -> Vec<&'a str> {
    let kind = if undirected { "simrank_undirected" } else { "simrank_directed" };
    [&["Source", "Target", "Type"], values, &[kind]].concat()
}

/// Writes a watch list so that it reads back.
pub fn write_names(out: impl Write, format: OutputFormat, names: &[String]) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    if !matches!(format, OutputFormat::Tsv | OutputFormat::Csv { .. }) {
        let mut table = RowWriter::new(out, format, &["Node"], 0)?;
        names.iter().try_for_each(|name| table.row(&[Field::Name(name)]))?;
        return table.finish();
    } else if let OutputFormat::Csv { .. } = format {
        writeln!(out, "Node")?;
    }
    for name in names {
        match (format, name.as_str()) {
            (OutputFormat::Csv { raw }, _) => write_exported_csv_name(&mut out, name, raw)?,
            // The other two forms start so.
            (_, "Node" | "[" | "[]") => write_quoted(&mut out, "", name)?,
            _ => write_tsv_name(&mut out, name)?,
        }
        writeln!(out)?;
    }
    out.flush()
}

/// A name's own apostrophe gets a second, because the reader drops the first.
fn write_exported_csv_name(out: &mut impl Write, name: &str, raw: bool) -> io::Result<()> {
    write_csv_name(out, name, !raw && is_formula(name) || name.starts_with('\''))
}

fn write_tsv_name(out: &mut impl Write, name: &str) -> io::Result<()> {
    if needs_quotes(name) { write_quoted(out, "", name) } else { out.write_all(name.as_bytes()) }
}

/// Displays with the fewest digits that read back to the same bits.
struct Weight(f64);

impl std::fmt::Display for Weight {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if (1e-9..1e15).contains(&self.0) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}
