//! Streams rows of results as an aligned table, TSV, CSV, JSON, GraphML or Parquet.

use std::io::{self, BufWriter, Write};

use unicode_width::UnicodeWidthStr;

use super::field::{Field, score_text};
use super::graphml::GraphMl;

/// How many rows an aligned table sees before it fixes its column widths.
const SIZING_ROWS: usize = 1000;

/// How results are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// Aligned columns under a header, for reading.
    Table,
    /// Tab-separated, without a header or any quoting.
    Tsv,
    /// Comma-separated under a header. Unless it is `raw`, it is safe to open in a spreadsheet.
    Csv {
        /// No apostrophe goes before a name that a spreadsheet would run.
        raw: bool,
    },
    /// An array of objects.
    Json,
    /// Typed columns under titles in lower case. Scores are not rounded.
    #[cfg(feature = "parquet")]
    Parquet,
    /// Rows of two names and a score, as edges.
    GraphMl {
        /// Each edge runs both ways.
        undirected: bool,
    },
}

/// The places after the point at which rounding adds at most half a percent of this error.
pub fn decimals_for(error: f64) -> usize {
    (2.0 - error.log10() - 1e-9).ceil() as usize
}

/// A table being written. It buffers, so call [`RowWriter::finish`] to see every error.
pub struct RowWriter<W: Write> {
    pub(super) out: BufWriter<W>,
    pub(super) format: OutputFormat,
    decimals: usize,
    /// For JSON, each column's `"key":`.
    keys: Vec<String>,
    pub(super) has_rows: bool,
    /// The rows of an aligned table that wait for the widths, the header first.
    held: Vec<Vec<String>>,
    widths: Vec<usize>,
    pub(super) graph: GraphMl,
    #[cfg(feature = "parquet")]
    parquet: super::parquet::Parquet,
}

impl<W: Write> RowWriter<W> {
    /// Starts a table with these column titles.
    pub fn new(out: W, format: OutputFormat, header: &[&str], decimals: usize) -> io::Result<Self> {
        let key = |title: &&str| format!("{}:", serde_json::Value::from(title.to_lowercase()));
        let mut table = Self {
            out: BufWriter::with_capacity(1 << 16, out),
            format,
            decimals,
            keys: header.iter().map(key).collect(),
            has_rows: false,
            held: Vec::new(),
            widths: Vec::new(),
            graph: GraphMl::default(),
            #[cfg(feature = "parquet")]
            parquet: super::parquet::Parquet::new(header),
        };
        if let OutputFormat::GraphMl { undirected } = format {
            table.graph = GraphMl::start(&mut table.out, undirected)?;
        } else if matches!(format, OutputFormat::Table | OutputFormat::Csv { .. }) {
            table.row(&header.iter().copied().map(Field::Name).collect::<Vec<_>>())?;
        }
        Ok(table)
    }

    /// Writes a row, with a cell for each title.
    pub fn row(&mut self, cells: &[Field]) -> io::Result<()> {
        let (open, between, close): (&[u8], &[u8], &[u8]) = match self.format {
            OutputFormat::Table => return self.aligned_row(cells),
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet => return self.parquet.row(&mut self.out, cells),
            OutputFormat::Tsv => (b"", b"\t", b"\n"),
            OutputFormat::GraphMl { .. } => return self.edge(cells),
            OutputFormat::Csv { .. } => (b"", b",", b"\n"),
            OutputFormat::Json => (if self.has_rows { b",\n{" } else { b"[\n{" }, b",", b"}"),
        };
        self.has_rows = true;
        let out = &mut self.out;
        for (at, (cell, key)) in cells.iter().zip(&self.keys).enumerate() {
            out.write_all(if at == 0 { open } else { between })?;
            if self.format == OutputFormat::Json {
                out.write_all(key.as_bytes())?;
            }
            match (*cell, self.format) {
                (Field::Name(name), OutputFormat::Json) => serde_json::to_writer(&mut *out, name)?,
                (Field::Name(name), OutputFormat::Csv { raw }) => {
                    write_csv_name(out, name, !raw && is_formula(name))?
                }
                (Field::Name(name), _) => out.write_all(name.as_bytes())?,
                (Field::Score(score), OutputFormat::Json) if !score.is_finite() => {
                    out.write_all(b"null")?
                }
                (Field::Score(score), _) => write_score(out, score, self.decimals)?,
                (Field::Match(_) | Field::Number(_), _) => {
                    out.write_all(cell.text(self.decimals).as_bytes())?
                }
                (Field::Count(count), _) => write!(out, "{count}")?,
                (Field::Missing, OutputFormat::Json) => out.write_all(b"null")?,
                (Field::Missing, _) => {}
            }
        }
        out.write_all(close)
    }

    /// Ends the table and flushes it.
    pub fn finish(mut self) -> io::Result<()> {
        match self.format {
            OutputFormat::Table => self.release()?,
            OutputFormat::Json => {
                self.out.write_all(if self.has_rows { b"\n]\n" } else { b"[]\n" })?
            }
            OutputFormat::GraphMl { .. } => GraphMl::finish(&mut self.out)?,
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet => self.parquet.finish(&mut self.out)?,
            OutputFormat::Tsv | OutputFormat::Csv { .. } => {}
        }
        self.out.flush()
    }

    fn edge(&mut self, cells: &[Field]) -> io::Result<()> {
        let &[Field::Name(source), Field::Name(target), weight] = cells else {
            return Err(io::Error::other("these results are not edges"));
        };
        self.graph.edge(&mut self.out, [source, target], weight.text(self.decimals), None)
    }

    fn aligned_row(&mut self, cells: &[Field]) -> io::Result<()> {
        self.held.push(cells.iter().map(|cell| cell.text(self.decimals)).collect());
        if self.held.len() > SIZING_ROWS || !self.widths.is_empty() {
            self.release()?;
        }
        Ok(())
    }

    /// Writes the held rows. The first call sets the widths.
    fn release(&mut self) -> io::Result<()> {
        if self.widths.is_empty() {
            let widest = |at| {
                self.held
                    .iter()
                    .filter_map(|row| row.get(at))
                    .map(|text: &String| text.width())
                    .max()
            };
            self.widths = (0..self.keys.len()).map(|at| widest(at).unwrap_or(0)).collect();
        }
        for row in self.held.drain(..) {
            // Padding is written before the next cell, so that no line ends in spaces.
            let mut padding = 0;
            let used = row.iter().rposition(|text| !text.is_empty()).map_or(0, |last| last + 1);
            for (text, width) in row[..used].iter().zip(&self.widths) {
                write!(self.out, "{:padding$}{text}", "")?;
                padding = width.saturating_sub(text.width()) + 2;
            }
            self.out.write_all(b"\n")?;
        }
        Ok(())
    }
}

/// Whether a spreadsheet would evaluate a cell with this text.
pub fn is_formula(name: &str) -> bool {
    name.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Writes a CSV field, after an apostrophe if `guard` is set, which makes spreadsheets keep it as text.
pub fn write_csv_name(out: &mut impl Write, name: &str, guard: bool) -> io::Result<()> {
    // Semicolons separate fields for spreadsheets in much of Europe.
    let quote =
        guard || needs_quotes(name) || name.bytes().any(|byte| b",;\"\t\r\n".contains(&byte));
    if quote {
        write_quoted(out, if guard { "'" } else { "" }, name)
    } else {
        out.write_all(name.as_bytes())
    }
}

/// Whether a reader would trim this name, unquote it or take its line for a comment.
pub fn needs_quotes(name: &str) -> bool {
    name.starts_with(['#', '%', '"', '\u{feff}']) || name.trim().len() != name.len()
}

/// Writes a prefix and a name as one quoted field.
pub fn write_quoted(out: &mut impl Write, prefix: &str, name: &str) -> io::Result<()> {
    let mut escaped = vec![0; 2 * name.len()];
    let (_, _, length) = csv_core::quote(name.as_bytes(), &mut escaped, b'"', b'\\', true);
    [b"\"", prefix.as_bytes(), &escaped[..length], b"\""]
        .iter()
        .try_for_each(|part| out.write_all(part))
}

/// Writes what [`score_text`] returns, through integers where that gives the same digits.
fn write_score(out: &mut impl Write, score: f64, decimals: usize) -> io::Result<()> {
    const MAX_DECIMALS: usize = 12;
    let scaled = score * 10u64.pow(decimals.min(MAX_DECIMALS) as u32) as f64;
    let whole = scaled as u64;
    let fraction = scaled - whole as f64;
    // Near a half, the product's own rounding could tip the last digit.
    if decimals > MAX_DECIMALS || !(0.0..=1.0).contains(&score) || (fraction - 0.5).abs() < 1e-3 {
        return out.write_all(score_text(score, decimals).as_bytes());
    }
    let mut rest = whole + u64::from(fraction > 0.5);
    let mut text = [b'.'; MAX_DECIMALS + 2];
    let mut length = 1;
    for at in (2..decimals + 2).rev() {
        text[at] = b'0' + (rest % 10) as u8;
        if length == 1 && text[at] != b'0' {
            length = at + 1;
        }
        rest /= 10;
    }
    text[0] = b'0' + rest as u8;
    out.write_all(&text[..length])
}
