//! Turns the rows of a table into edges, for a whole graph or a feed.

use super::columns::{Columns, EXPORT_TITLES, is_edge_header, is_undirected};
use super::header::Header;
use super::ids::is_numbered;
use super::items::{check_unsplit, items};
use super::time_fields::time_in;
use super::titles::{is_attribute, names_nodes};
use super::values::Values;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{
    Cell, Delimiter, Fault, Row, Sample, Top, column, is_attributes, is_integer, is_missing,
    is_number, is_quantity, question,
};
use crate::graph::Time;
use crate::wording::{Message, Remedy, excerpt, message};

/// Takes what rows say, by the ids in their cells.
pub(crate) trait Sink {
    fn values(&mut self) -> &mut Values;
    /// Goes on under these options, since the file is an export.
    fn read_as(&mut self, options: &ReadOptions);
    fn add_edge(
        &mut self,
        ids: [&str; 2],
        values: (f64, Option<Time>),
        undirected: bool,
    ) -> Result<(), Message>;
    /// A source without targets.
    fn add_node(&mut self, id: &str) -> Result<(), Message>;
    /// The row of an export that holds only its store's clock.
    fn advance(&mut self, clock: Time);
}

/// The meaning of a table's rows.
#[derive(Default)]
pub(crate) struct Schema {
    pub columns: Columns,
    pub header: Header,
    /// The rows are our own: a lone name is a node, and nothing is questioned.
    pub is_export: bool,
    options: ReadOptions,
    is_feed: bool,
    /// That of delimited text, whose fields can slip into other columns.
    delimiter: Option<Delimiter>,
    most_fields: usize,
    listing: Option<Delimiter>,
    buffers: [String; 2],
    /// In an export as TSV, what the last `#at` line gave.
    time: String,
}

pub(crate) fn comment_or_row(row: &Row) -> Message {
    let readings = vec![
        ("a row".into(), vec![Remedy::Hashtags]),
        ("a comment".into(), vec![Remedy::NoHashtags]),
    ];
    question(
        "the line starts as a comment does, but has no space after the mark",
        &[Sample::of(row)],
        readings,
    )
}

impl Schema {
    /// For rows that hold a source and a target first. The caller places any weight and time.
    pub fn plain(options: &ReadOptions) -> Self {
        let columns = Columns { ends: [0, 1], ..Columns::default() };
        Self { columns, listing: Delimiter::of_lists(&options.reading()), ..Self::default() }
    }

    pub fn choose(top: &Top, given: &ReadOptions, is_feed: bool) -> Result<Self, Fault> {
        let declares =
            |row: &Sample| row.cells.last().is_some_and(|it| EXPORT_TITLES.contains(&&**it));
        let is_export = top.preamble.exported
            || top.titles.as_ref().map(Sample::of).iter().chain(top.rows.first()).any(declares);
        let options = &if is_export { given.for_export() } else { given.clone() };
        let header = Header::of(top, options, &|row| is_edge_header(row, options), is_feed)?;
        let (titles, rows) = (&header.titles, &header.rows);
        let columns = match top.preamble.exported || rows.is_empty() && titles.is_empty() {
            true => Columns {
                weight: (top.preamble.weighted && options.weighted != Some(false)).then_some(2),
                ..Self::plain(options).columns
            },
            false => Columns::choose(top, &header, options, is_feed)?,
        };
        if options.reading().split.is_none() && options.earlier().is_none() && !is_feed {
            check_unsplit(top, rows, columns.ends)?;
        }
        let is_told = options.picks_endpoints()
            || is_feed && (options.given.weight.is_some() || options.given.time.is_some());
        let most_fields = match options.like.as_ref().map_or(0, |like| like.width) {
            // One title may stand for the many numbers of a vector.
            _ if is_told && !is_feed && rows.iter().all(|it| it.width() > titles.len()) => {
                usize::MAX
            }
            _ if !titles.is_empty()
                && top.preamble.last.as_ref().is_none_or(|it| it.0 + 1 != header.first_line) =>
            {
                titles.len()
            }
            0 if is_feed => usize::MAX,
            _ if is_told || is_export => usize::MAX,
            earlier if is_feed => earlier,
            _ => rows.iter().map(|row| row.cells.len()).fold(2, usize::max),
        };
        let (delimiter, plain, options) =
            (top.delimiter.clone(), Self::plain(options), options.clone());
        Ok(Self { columns, header, is_export, options, is_feed, delimiter, most_fields, ..plain })
    }

    /// Tells a sink what the sample shows of the values.
    pub fn begin(&self, sink: &mut impl Sink) {
        if self.is_export {
            sink.read_as(&self.options);
        }
        let (values, rows) = (sink.values(), &self.header.rows);
        values.set_semicolons(self.delimiter.as_ref().is_some_and(|it| it.starts_with(';')));
        if self.options.earlier().is_none() && !self.is_feed {
            values.reading.numbered = self.columns.ends.map(|at| is_numbered(rows, at));
        } else if let Some(first) = &self.options.first_part {
            values.reading.numbered = first.numbered;
        }
        // Between blanks, the sample has only the first field of a time.
        if let Some(at) = self.columns.time.filter(|_| self.delimiter != Some(Delimiter::Blanks)) {
            values.times.learn_format(column(rows, at));
        }
    }

    /// Whether an export of a graph says that all its edges run both ways.
    pub fn is_undirected_export(&self) -> bool {
        self.is_export && self.columns.titles.last().is_some_and(|it| it == EXPORT_TITLES[1])
    }

    /// Passes on what a row says, and returns whether it was one of data.
    pub fn add(&mut self, row: &Row, sink: &mut impl Sink) -> Result<bool, Message> {
        sink.values().line = row.line;
        if self.is_export && row.may_be_comment && row.text(0) == "#at" {
            row.text(1).clone_into(&mut self.time);
            return Ok(false);
        } else if row.line < self.header.first_line || row.may_be_comment && !self.fits(row) {
            return Ok(false);
        } else if row.may_be_comment {
            return Err(comment_or_row(row));
        } else if self.is_header(row) {
            return self.take_header(row).map(|()| false);
        }
        if let Some(delimiter) = &self.delimiter {
            self.check_fields(row, delimiter)?;
        }
        let mut buffers = std::mem::take(&mut self.buffers);
        let added = self.add_data(row, &mut buffers, sink);
        self.buffers = buffers;
        added.map(|()| true)
    }

    /// Whether a comment has as many fields as the first row, and numbers where that has them.
    fn fits(&self, row: &Row) -> bool {
        let is_alike = |first: &Sample| {
            let is_like = |at| {
                !is_number(first.cell(at)) || is_number(row.text(at)) || is_missing(row.text(at))
            };
            (first.width() == row.width() || first.cells.len() == row.cells().len())
                && (1..row.width()).all(is_like)
        };
        !self.is_export && row.width() >= 2 && self.header.rows.first().is_none_or(is_alike)
    }

    /// Whether a row is a header again, as in files that were joined.
    fn is_header(&self, row: &Row) -> bool {
        let (id, Columns { titles, ends, direction, .. }) =
            (row.text(self.columns.ends[0]), &self.columns);
        let earlier = self.options.like.as_ref().filter(|_| titles.is_empty() && self.is_feed);
        let title = |end: usize| match earlier {
            Some(like) => [&like.source, &like.target][end].as_ref()?.title.as_deref(),
            None => titles.get(ends[end]).map(String::as_str),
        };
        let has = |title: &str| {
            row.cells().any(|cell| matches!(cell, Cell::Text(it) if it.eq_ignore_ascii_case(title)))
        };
        // Data may hold those words too, but hardly beside titles in the ends' own columns.
        let is_title = |cell: &str| {
            let known = titles.iter().map(String::as_str).chain((0..2).filter_map(title));
            { known }.any(|it| it.eq_ignore_ascii_case(cell))
                || names_nodes(cell)
                || is_attribute(cell)
        };
        !id.starts_with(|it: char| it.is_ascii_digit())
            && self.header.first_line + u64::from(self.is_feed) > 0
            && (0..2).all(|end| title(end).is_some_and(|it| !is_integer(it) && has(it)))
            && ends.iter().all(|&at| row.text(at).is_empty() || is_title(row.text(at)))
            && !(0..row.width()).any(|at| is_quantity(row.text(at)))
            && direction.is_none_or(|at| is_undirected(row.text(at)).is_none())
    }

    /// Moves the columns to where a later header has them.
    fn take_header(&mut self, row: &Row) -> Result<(), Message> {
        let mut top = Top::default();
        top.push(row);
        let mut first = self.options.reading();
        self.columns.remember(&mut first);
        let options = match self.is_feed {
            true => self.options.clone().header(true),
            false => ReadOptions { first_part: Some(first), ..self.options.clone().header(true) },
        };
        let later = Self::choose(&top, &options, self.is_feed).map_err(|fault| fault.1)?;
        if later.is_export != self.is_export {
            return Err("an export and another log follow each other; read each by itself".into());
        }
        let direction = later.columns.titles.iter().position(|it| it.eq_ignore_ascii_case("type"));
        self.columns =
            Columns { direction: self.columns.direction.and(direction), ..later.columns };
        self.most_fields = later.most_fields;
        Ok(())
    }

    fn check_fields(&self, row: &Row, delimiter: &Delimiter) -> Result<(), Message> {
        let (count, is_single) = (row.cells().len(), self.listing.is_none() && !self.is_export);
        if count > self.most_fields && row.width() > self.most_fields {
            let others =
                if self.columns.titles.is_empty() { "others have" } else { "the header has" };
            let (width, most) = (row.width(), self.most_fields);
            Err(format!("the row has {width} fields where {others} {most}; quote any field that holds a {delimiter}").into())
        } else if count > 3
            && self.columns.titles.is_empty()
            && self.most_fields < usize::MAX
            && is_attributes(row.text(count - 1))
        {
            Err("the attributes come after more than two fields; quote the names that hold spaces"
                .into())
        } else if is_single
            && (count == 1 && !self.options.reading().skip_missing_ids
                || count > 2 && *delimiter == Delimiter::Blanks && row.text(1) == "#")
        {
            let fault =
                format!("the target is missing: {} is a single field; ", excerpt(row.text(0)));
            let other = format!(" if the separator is not {delimiter}");
            Err(message![
                fault,
                "start the line with # if it is no edge, or give ",
                Remedy::Delimiter(None),
                other
            ])
        } else {
            Ok(())
        }
    }

    fn add_data(
        &self,
        row: &Row,
        [first, second]: &mut [String; 2],
        sink: &mut impl Sink,
    ) -> Result<(), Message> {
        let Columns { ends, weight, time, .. } = &self.columns;
        let mut cells = ends.map(|at| row.get(at));
        if self.is_export {
            // In CSV, a leading apostrophe only keeps spreadsheets from running the name.
            let unguarded =
                |at| Cell::Text(row.text(at).strip_prefix('\'').unwrap_or(row.text(at)));
            cells = if self.columns.titles.is_empty() || self.delimiter.is_none() {
                cells
            } else {
                ends.map(unguarded)
            };
            match (cells.map(Cell::is_blank), time) {
                ([true, true], Some(at)) => {
                    let clock = sink.values().time(Ok(row.get(*at)))?;
                    clock.into_iter().for_each(|it| sink.advance(it));
                    return Ok(());
                }
                ([false, true], _) => return sink.add_node(&cells[0].to_string()),
                _ => {}
            }
        }
        let Some(source) = sink.values().id(cells[0], 0, row, first)? else { return Ok(()) };
        let Some(targets) =
            row.list(ends[1]).or_else(|| Some(items(cells[1], self.listing.as_ref()?)))
        else {
            let Some(target) = sink.values().id(cells[1], 1, row, second)? else { return Ok(()) };
            return self.add_edge(
                [source, target],
                row,
                [weight, time].map(|at| Some(row.get((*at)?))),
                sink,
            );
        };
        // Beside a list of objects, each target has its own weight and time.
        let (beside, mut is_alone) = ([weight, time].map(|at| row.list((*at)?)), true);
        for (item, target) in targets.into_iter().enumerate().filter(|(_, it)| !it.is_blank()) {
            let target = match (target, cells[0]) {
                // A text has no other way to list the integers that the sources are.
                (Cell::Text(text), Cell::Integer(_))
                    if !text.starts_with(['0', '+']) || text == "0" =>
                {
                    text.parse().map_or(target, Cell::Integer)
                }
                _ => target,
            };
            if let Some(target) = sink.values().id(target, 1, row, second)? {
                let value = |role: usize, at: Option<usize>| match &beside[role] {
                    Some(list) => Some(list.get(item).copied().unwrap_or(Cell::Missing)),
                    None => Some(row.get(at?)),
                };
                self.add_edge([source, target], row, [value(0, *weight), value(1, *time)], sink)?;
                is_alone = false;
            }
        }
        if is_alone { sink.add_node(source) } else { Ok(()) }
    }

    fn add_edge(
        &self,
        ids: [&str; 2],
        row: &Row,
        [weight, time]: [Option<Cell>; 2],
        sink: &mut impl Sink,
    ) -> Result<(), Message> {
        let (Self { columns, .. }, values) = (self, sink.values());
        let weight = match &columns.weight_key {
            Some(key) => attribute(row.text(2), key).map(Cell::Text),
            None => weight,
        };
        let Some(weight) = weight.map_or(Ok(Some(1.0)), |cell| values.weight(cell))? else {
            return Ok(());
        };
        let time = match (time, columns.time) {
            (Some(_), Some(at))
                if self.delimiter == Some(Delimiter::Blanks) && row.cells().len() > at + 1 =>
            {
                let whole = time_in(
                    row,
                    at,
                    |at| columns.used().contains(&at),
                    values.times.format.as_deref(),
                );
                values.time(whole.as_deref().map(Cell::Text).map_err(Clone::clone))?
            }
            (None, _) if self.is_export && !self.is_feed => {
                values.exported_time(columns.mark.map_or(&self.time, |at| row.text(at)))?
            }
            (time, _) => time.map_or(Ok(None), |cell| values.time(Ok(cell)))?,
        };
        let undirected = match columns.direction.map_or("", |at| row.text(at)) {
            "" => false,
            value => is_undirected(value).ok_or_else(|| {
                format!("the type {} is neither Directed nor Undirected", excerpt(value))
            })?,
        };
        sink.add_edge(ids, (weight, time), undirected)
    }
}

/// The value of a key in a Python dictionary such as `{'weight': 1.5}`.
fn attribute<'a>(dictionary: &'a str, key: &str) -> Option<&'a str> {
    let mut entries = dictionary.strip_prefix('{')?.strip_suffix('}')?.split(',');
    let value = entries
        .find_map(|entry| entry.trim().strip_prefix('\'')?.strip_prefix(key)?.strip_prefix("':"))?;
    // NumPy prints its numbers as np.float64(1.5).
    let inner = value.split_once('(').map_or(value, |(_, inner)| inner);
    Some(inner.trim_matches([' ', ')', '\'']))
}
