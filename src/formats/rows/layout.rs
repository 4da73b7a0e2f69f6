//! Works out from the top of a list how all its rows are to be read.

use crate::formats::ReadOptions;
use crate::formats::columns::{Columns, Weight};
use crate::formats::delimiter::{self, Delimiter};
use crate::formats::fields::Fields;
use crate::formats::header::{self, Fault};
use crate::formats::lines::Line;
use crate::formats::preamble::Preamble;
use crate::formats::sample::{Row, split_rows};
use crate::formats::times;
use crate::formats::words::{self, is_attribute, is_integer, lone_role};

/// The last title of a CSV export, which cannot use a comment because Gephi would read it as the
/// header. The second is for an undirected graph.
const EXPORT_TITLES: [&str; 2] = ["simrank_directed", "simrank_undirected"];

pub(super) struct Layout {
    pub delimiter: Delimiter,
    pub columns: Columns,
    /// Lines above this one are the header and its titles.
    pub first_line: u64,
    /// The lines of the first title row and of the header, if there are titles.
    pub skipped: Option<(u64, u64)>,
    /// Rows with more fields than this are suspect.
    pub width: usize,
    /// The fields of the first row, or 0 if the file shows nothing of its shape.
    pub row_width: usize,
    /// The names are numbers between tabs, so a row of numbers between spaces is clear too.
    pub spaces_stand_in: bool,
    /// The first row, if it was taken for an edge without an option or a comment saying so.
    pub assumed_edge: Option<Row>,
    /// The rows are our own: a lone name is a node, and nothing is guessed.
    pub exported: bool,
    /// A leading apostrophe only keeps spreadsheets from running the name.
    pub guarded: bool,
    pub undirected_if_empty: bool,
}

impl Layout {
    pub fn detect(
        preamble: &Preamble,
        sample: &[Line],
        options: &ReadOptions,
    ) -> Result<Self, Fault> {
        let top = sample.first().map_or(1, |(line, _)| *line);
        if preamble.exported || sample.is_empty() {
            return Self::declared(preamble, options).map_err(|cause| (top, cause));
        }
        let delimiter = match &preamble.delimiter {
            Some(delimiter) => delimiter.clone(),
            None => delimiter::detect(sample).map_err(|cause| (top, cause))?,
        };
        let all = split_rows(sample, &delimiter);
        let wanted: Vec<&str> =
            [&options.source, &options.target, &options.weight_column, &options.time_column]
                .into_iter()
                .filter_map(|name| name.as_deref().filter(|name| !is_integer(name)))
                .collect();
        let at = header::find(
            &all,
            options.header.or_else(|| starts_alike(options, all.first()?)),
            &wanted,
        )?;
        let header = at.map(|at| &all[at]);
        let mut rows = &all[at.map_or(0, |at| at + 1)..];
        let mut first_line = header.map_or(0, |header| header.line + 1);
        if let (Some(_), [rule, below @ ..]) = (header, rows)
            && is_rule(rule)
        {
            (first_line, rows) = (rule.line + 1, below);
        }
        let mut titles = match header {
            // With --header, a size line is skipped but names nothing.
            Some(header) if header.cells.iter().all(|cell| is_integer(cell)) => Vec::new(),
            Some(header) => header.cells.clone(),
            None if options.header == Some(false) => Vec::new(),
            None => commented_titles(preamble, &delimiter, rows).unwrap_or_default(),
        };
        if has_row_names(&titles, rows, sample) {
            titles.insert(0, String::new());
        }
        let export = EXPORT_TITLES.iter().position(|mark| titles.iter().any(|title| title == mark));
        let width = if header.is_some() && !titles.is_empty() {
            titles.len()
        } else if options.picks_endpoints() || !titles.is_empty() {
            usize::MAX
        } else {
            let widths = rows.iter().filter(|row| row.filled() >= 2).map(|row| row.cells.len());
            widths.min().unwrap_or(2)
        };
        let mut columns = Columns::choose(titles, rows, &delimiter, options)
            .map_err(|cause| (header.map_or(top, |header| header.line), cause))?;
        if export.is_some() && columns.weight.is_none() {
            columns.weight =
                columns.titles.iter().position(|title| title == "Weight").map(Weight::Column);
        }
        if let Some(at) = columns.time.filter(|_| options.given_time_format().is_none()) {
            let first = rows.first().map_or(top, |row| row.line);
            times::check_not_compact(rows.iter().map(|row| row.cell(at)))
                .map_err(|cause| (first, cause))?;
        }
        let undecided = header.is_none() && options.header.is_none() && preamble.dialect.is_none();
        let numbered =
            rows.iter().all(|row| columns.ends.iter().all(|&at| is_integer(row.cell(at))));
        Ok(Self {
            spaces_stand_in: numbered && export.is_none() && delimiter.starts_with('\t'),
            row_width: rows.first().or(header).map_or(0, |row| row.cells.len()),
            delimiter,
            columns,
            first_line,
            skipped: header.map(|header| (top, header.line)).filter(|_| at != Some(0)),
            width,
            assumed_edge: rows.first().filter(|_| undecided).cloned(),
            exported: export.is_some(),
            guarded: export.is_some(),
            undirected_if_empty: export == Some(1),
        })
    }

    /// The layout of a TSV export, or of a file without rows.
    fn declared(preamble: &Preamble, options: &ReadOptions) -> Result<Self, String> {
        let width = if preamble.weighted { 3 } else { 2 };
        let weighted = preamble.exported && (options.third_field_weighs()? || preamble.weighted);
        let weight = weighted.then_some(Weight::Column(2));
        let titles = if preamble.exported { &["source", "target", "weight"][..width] } else { &[] };
        let titles = titles.iter().map(|&title| title.to_owned()).collect();
        let usual = if preamble.exported { Delimiter::of("\t") } else { Delimiter::Blanks };
        Ok(Self {
            delimiter: preamble.delimiter.clone().unwrap_or(usual),
            columns: Columns { titles, ends: [0, 1], weight, time: None, direction: None },
            first_line: 0,
            skipped: None,
            width,
            row_width: 0,
            spaces_stand_in: false,
            assumed_edge: None,
            exported: preamble.exported,
            guarded: false,
            undirected_if_empty: false,
        })
    }

    /// The endpoints of a row.
    pub fn names<'a>(&self, fields: &'a Fields) -> [&'a str; 2] {
        let names = self.columns.ends.map(|at| fields.get(at));
        names.map(|name| name.strip_prefix('\'').filter(|_| self.guarded).unwrap_or(name))
    }

    /// Whether these endpoints are the header again, as in files that were joined.
    pub fn repeats_header(&self, names: [&str; 2]) -> bool {
        let Columns { titles, ends, .. } = &self.columns;
        let is_title =
            |side: usize| titles.get(ends[side]).is_some_and(|title| title == names[side]);
        self.first_line > 0 && !self.exported && is_title(0) && is_title(1) && !is_integer(names[0])
    }

    pub fn describe(&self, dialect: Option<&str>) -> String {
        let Self { columns, delimiter, .. } = self;
        let dialect = if self.exported { "simrank export" } else { dialect.unwrap_or("edge list") };
        let header = if self.first_line > 0 { "header" } else { "no header" };
        let weight = match &columns.weight {
            Some(Weight::Column(at)) => format!(", weights from {}", columns.label(*at)),
            Some(Weight::Attribute(key)) => format!(", weights from the attribute {key:?}"),
            None => String::new(),
        };
        let [source, target] = columns.ends.map(|at| columns.label(at));
        let time = columns
            .time
            .map(|at| format!(", times from {}", columns.label(at)))
            .unwrap_or_default();
        format!("{delimiter}-separated {dialect}, {header}, {source} -> {target}{weight}{time}")
    }
}

/// `Some(true)` if the row has the titles of an earlier file's endpoints.
fn starts_alike(options: &ReadOptions, row: &Row) -> Option<bool> {
    let like = options.like.as_ref()?;
    let titles = [like.source.as_ref()?.title.as_ref()?, like.target.as_ref()?.title.as_ref()?];
    titles.iter().all(|title| row.cells.contains(title)).then_some(true)
}

/// The line of dashes that psql and Markdown draw under a header.
fn is_rule(row: &Row) -> bool {
    row.cells.iter().any(|cell| cell.contains("---"))
        && row.cells.iter().all(|cell| cell.chars().all(|mark| "-+:".contains(mark)))
}

/// R's `write.table` numbers its rows, in quotes, and gives that column no title.
fn has_row_names(titles: &[String], rows: &[Row], sample: &[Line]) -> bool {
    !titles.is_empty()
        && !rows.is_empty()
        && sample.last().is_some_and(|(_, text)| text.starts_with('"'))
        && rows.iter().zip(1u64..).all(|(row, number)| {
            row.cells.len() == titles.len() + 1 && row.cell(0).parse() == Ok(number)
        })
}

/// A header that is written as the last comment, as SNAP and `numpy.savetxt` do.
fn commented_titles(
    preamble: &Preamble,
    delimiter: &Delimiter,
    rows: &[Row],
) -> Option<Vec<String>> {
    let (line, comment) = preamble.comments.last()?;
    let text = comment.trim_start_matches([' ', '#', '%']).to_owned();
    let titles = split_rows(&[(*line, text)], delimiter).pop()?.cells;
    let known = titles.iter().all(|title| lone_role(title).is_some() || is_attribute(title));
    let fits = rows.first()?.cells.len() == titles.len();
    (known && fits && words::roles(&titles).is_some()).then_some(titles)
}
