//! Works out from the top of a list how all its rows are to be read.

use std::collections::HashSet;

use super::columns::{Columns, Weight};
use super::evidence::CLEAR_LEAD;
use super::header;
use super::top::{EXPORT_TITLES, Top};
use crate::formats::options::ReadOptions;
use crate::formats::text::{
    Delimiter, ENDS, Fault, Fields, Row, column, excerpt, is_attributes, is_integer, is_quantity,
};
use crate::graph::InputFormat;
use crate::wording::{Message, Remedy, message};

pub(crate) struct Layout {
    pub delimiter: Delimiter,
    pub columns: Columns,
    /// Lines above this one are the header and its titles.
    pub first_line: u64,
    /// The line of the comment that holds the titles, if one does.
    pub commented_header: Option<u64>,
    /// The first and the last line of any text above the edges that is no header.
    pub skipped: Option<[u64; 2]>,
    /// Rows with more fields than this are suspect.
    pub width: usize,
    /// The sample's rows of edges.
    pub rows: Vec<Row>,
    /// The rows are our own: a lone name is a node, and nothing is guessed.
    pub exported: bool,
}

impl Layout {
    /// For rows that start at once.
    pub fn new(delimiter: Delimiter, columns: Columns, width: usize, rows: Vec<Row>) -> Self {
        let (first_line, commented_header, skipped, exported) = (0, None, None, false);
        Self { delimiter, columns, first_line, commented_header, skipped, width, rows, exported }
    }

    pub fn detect(top: &Top, options: &ReadOptions) -> Result<Self, Fault> {
        if top.preamble.exported || top.sample.lines.is_empty() {
            return Self::declared(top, options).map_err(|cause| (top.line(), cause));
        }
        let delimiter = top.delimiter(options)?;
        let mut rows = top.sample.rows(&delimiter);
        let wanted = options.wanted_titles();
        let comment = top.preamble.comments.last().filter(|_| options.header != Some(false));
        let commented = comment.zip(rows.first()).and_then(|(comment, first)| {
            Some((comment.0, header::commented(comment, &delimiter, first, &wanted)?))
        });
        let (at, points) = header::likeliest(&rows, &wanted);
        let has_header = match (rows.get(at), options.header) {
            (None, _) => false,
            _ if commented.is_some() && points <= -CLEAR_LEAD => false,
            (_, Some(given)) => given,
            (Some(row), _) if has_earlier_titles(row, options) => true,
            _ if options.first_part.is_some() => {
                header::decide(&rows[at..], points, options) == Ok(true)
            }
            _ => header::decide(&rows[at..], points, options)?,
        };
        let (mut first_line, mut skipped, mut titles) = (0, None, Vec::new());
        let commented = commented.filter(|_| !has_header);
        if has_header {
            let header = rows.drain(..=at).next_back().unwrap_or_default();
            // A size line is skipped, but names nothing.
            let is_size = header.cells.iter().all(|cell| is_integer(cell));
            let last_skipped = if header.filled() == 1 { header.line } else { header.line - 1 };
            skipped = (at > 0 || header.filled() == 1).then_some([top.line(), last_skipped]);
            first_line =
                if rows.first().is_some_and(is_rule) { rows.remove(0).line } else { header.line }
                    + 1;
            titles = if is_size { Vec::new() } else { header.cells };
        }
        let is_quoted = top.sample.lines.last().is_some_and(|(_, text)| text.starts_with('"'));
        if is_quoted && has_row_names(&titles, &rows) {
            titles.insert(0, String::new());
        }
        let width = if !titles.is_empty() {
            titles.len()
        } else if options.picks_endpoints() || commented.is_some() {
            usize::MAX
        } else {
            rows.iter()
                .filter(|row| row.filled() >= 2)
                .map(|row| row.cells.len())
                .min()
                .unwrap_or(2)
        };
        let (commented_header, in_comment) = commented.unzip();
        let titles = in_comment.unwrap_or(titles);
        let exported = titles.iter().any(|title| EXPORT_TITLES.contains(&title.as_str()));
        let [weights, times] = ["Weight", "Time"]
            .map(|wanted| titles.iter().position(|title| exported && title == wanted));
        let mut columns = Columns::choose(titles, &rows, delimiter == Delimiter::Blanks, options)
            .map_err(|cause| (first_line.saturating_sub(1).max(top.line()), cause))?;
        columns.weight = columns.weight.or(weights.map(Weight::Column));
        columns.time = columns.time.or(times);
        Ok(Self {
            delimiter,
            columns,
            first_line,
            commented_header,
            skipped,
            width,
            rows,
            exported,
        })
    }

    /// The layout of a TSV export, or of a file without rows.
    fn declared(Top { preamble, .. }: &Top, options: &ReadOptions) -> Result<Self, Message> {
        let (width, exported) = (if preamble.weighted { 3 } else { 2 }, preamble.exported);
        let weighted = exported && (options.third_field_weighs()? || preamble.weighted);
        let weight = weighted.then_some(Weight::Column(2));
        let titles = if exported { &["source", "target", "weight"][..width] } else { &[] };
        let titles = titles.iter().map(|&title| title.to_owned()).collect();
        let usual = if exported { Delimiter::of("\t") } else { Delimiter::Blanks };
        let columns = Columns { titles, ends: [0, 1], weight, time: None, direction: None };
        let delimiter = preamble.delimiter.clone().unwrap_or(usual);
        Ok(Self { exported, ..Self::new(delimiter, columns, width, Vec::new()) })
    }

    pub fn is_undirected_export(&self) -> bool {
        self.columns.titles.iter().any(|title| title == EXPORT_TITLES[1])
    }

    /// The endpoints of a row.
    pub fn names<'a>(&self, fields: &'a Fields) -> [&'a str; 2] {
        let names = self.columns.ends.map(|at| fields.get(at));
        // In a CSV export, a leading apostrophe only keeps spreadsheets from running the name.
        let is_guarded = self.exported && self.first_line > 0;
        names.map(|name| name.strip_prefix('\'').filter(|_| is_guarded).unwrap_or(name))
    }

    /// Whether these endpoints are the header again, as in files that were joined.
    pub fn repeats_header(&self, names: [&str; 2]) -> bool {
        let Columns { titles, ends, .. } = &self.columns;
        let is_title =
            |side: usize| titles.get(ends[side]).is_some_and(|title| title == names[side]);
        self.first_line > 0 && !self.exported && is_title(0) && is_title(1) && !is_integer(names[0])
    }

    /// Refuses a row that lacks an endpoint, or whose fields may have slipped into other columns.
    pub fn check_row(&self, fields: &Fields, names: [&str; 2]) -> Result<(), Message> {
        let (Self { delimiter, columns, .. }, width) = (self, fields.width());
        let is_remark = names[1] == "#" && width > 2 && *delimiter == Delimiter::Blanks;
        if names[0].is_empty() || names[1].is_empty() || is_remark {
            let side = usize::from(!names[0].is_empty());
            let (end, label) = (ENDS[side], columns.label(columns.ends[side]));
            let missing = format!("the {end} ({label}) is missing");
            if fields.iter().count() > 1 {
                return Err(missing.into());
            }
            return Err(message![
                format!("{missing}: {} is a single field; ", excerpt(fields.get(0))),
                "start the line with # if it is no edge, or give ",
                Remedy::Delimiter(None),
                format!(" if the separator is not {delimiter}")
            ]);
        }
        let titled = !columns.titles.is_empty();
        if width > 3 && self.width != usize::MAX && !titled && is_attributes(fields.get(width - 1))
        {
            return Err(
                "the attributes come after more than two fields; quote the names that hold \
                        spaces, or write the file with another delimiter"
                    .into(),
            );
        }
        let is_value = |field| is_quantity(field) || is_attributes(field);
        // A decimal comma without quotes would cut the weight short.
        let may_go_on = !(titled || delimiter.starts_with(',') && columns.weight.is_some());
        if width <= self.width
            || may_go_on && fields.iter().take(width).skip(self.width).all(is_value)
        {
            return Ok(());
        }
        let (others, remedy) = match titled {
            true => ("the header has", "or add the missing titles".into()),
            false => (
                "other rows have",
                message![
                    "or pick two with ",
                    Remedy::Source(None),
                    " and ",
                    Remedy::Target(None),
                    "; if a row lists a node's neighbours, give ",
                    InputFormat::AdjacencyList.remedy(),
                    ", and if it is a basket, ",
                    InputFormat::Baskets.remedy()
                ],
            ),
        };
        Err(message![
            format!("the row has {width} fields where {others} {}; ", self.width),
            format!("quote any field that holds a {delimiter}, "),
            remedy
        ])
    }
}

fn has_earlier_titles(row: &Row, options: &ReadOptions) -> bool {
    let ends = options.earlier().map(|earlier| [&earlier.source, &earlier.target]);
    let titles = ends.map(|ends| ends.map(|end| end.as_ref().and_then(|end| end.title.as_ref())));
    titles.is_some_and(|titles| titles.iter().all(|it| it.is_some_and(|it| row.cells.contains(it))))
}

/// The line of dashes that psql and Markdown draw under a header.
fn is_rule(row: &Row) -> bool {
    row.cells.iter().any(|cell| cell.contains("---"))
        && row.cells.iter().all(|cell| cell.chars().all(|mark| "-+:".contains(mark)))
}

/// R's `write.table` names its rows, in quotes, and gives that column no title.
fn has_row_names(titles: &[String], rows: &[Row]) -> bool {
    let names = HashSet::<_>::from_iter(column(rows, 0));
    let is_one_wider = |row: &Row| row.cells.len() == titles.len() + 1 && is_integer(row.cell(0));
    titles.len() >= 2
        && !rows.is_empty()
        && names.len() == rows.len()
        && rows.iter().all(is_one_wider)
}
