//! Which row of a table is its header.

use std::collections::HashSet;

use super::titles::{
    are_default, is_attribute, is_id, is_relative, names_nodes, numbered_titles, roles, twins,
    words,
};
use crate::formats::options::ReadOptions;
use crate::formats::rows::{
    Delimiter, Fault, Fields, Row, Sample, Top, column, is_integer, is_missing, is_quantity, truth,
};
use crate::wording::{Message, Remedy};

/// How many rows may stand above a header.
pub(crate) const MAX_TITLE_ROWS: usize = 10;

#[derive(Default)]
pub(crate) struct Header {
    /// Empty if there are none.
    pub titles: Vec<String>,
    /// Lines above this one hold no data.
    pub first_line: u64,
    /// The sample's rows of data.
    pub rows: Vec<Sample>,
    /// On the text above the header.
    pub note: Option<Message>,
}

impl Header {
    /// `is_known` says whether a row has the titles that the caller looks for. A feed's first event may
    /// stand out by chance, so only its words can make it a header.
    pub fn of(
        top: &Top,
        options: &ReadOptions,
        is_known: &dyn Fn(&Sample) -> bool,
        is_feed: bool,
    ) -> Result<Self, Fault> {
        let stands_out = |at: usize| stands_out(&top.rows[at], &top.rows[at + 1..], is_feed);
        let (rows, earlier) = (&top.rows[..], options.earlier().is_some());
        let none = Self { rows: rows.to_vec(), ..Self::default() };
        if let Some(titles) = &top.titles {
            return Ok(Self { titles: Sample::of(titles).cells, ..none });
        } else if options.header == Some(false) || rows.is_empty() || top.preamble.exported {
            return Ok(none);
        }
        let places = 0..rows.len().min(MAX_TITLE_ROWS + 1);
        let fits_next =
            |&at: &usize| rows.get(at + 1).is_none_or(|it| it.cells.len() == rows[at].cells.len());
        // A title such as "links from A to B" has known words too, but the wrong width.
        let mut known = places.clone().filter(|&at| is_known(&rows[at]));
        let known = known.clone().find(fits_next).or_else(|| known.next());
        let mut full = places.filter(|&at| rows[at].filled().count() >= 2);
        let first = full.clone().next().unwrap_or(0);
        let is_prose = |row: &Sample| !is_quantity(row.cell(0));
        let regular = full
            .find(fits_next)
            .filter(|&at| rows[..at].iter().all(is_prose) && stands_out(at) == Some(true));
        let at = known.or(regular).unwrap_or(first);
        let is_data = |row: &Sample| row.filled().count() == rows[at].filled().count();
        let is_header = match known {
            // In logs that were joined, the first may have no header.
            Some(_) if rows[..at].iter().any(is_data) => earlier.then_some(false),
            Some(_) => Some(true),
            // Where the store's ids are numbers, words above numbers may be titles.
            None if is_feed
                && options.earlier().is_some_and(|it| it.numbered.contains(&true))
                && !rows[at].filled().any(|it| it.contains(char::is_numeric))
                && stands_out(at) != self::stands_out(&rows[at], &rows[at + 1..], false) =>
            {
                None
            }
            None => stands_out(at),
        };
        if is_header != Some(true)
            && let Some((line, titles)) = in_comment(top, is_known)
        {
            return Ok(Self { titles, first_line: line + 1, ..none });
        }
        match options.header.or(is_header) {
            Some(true) => Ok(Self::at(top, at)),
            // A lone count cannot be an edge.
            Some(false) if first == 1 && is_integer(rows[0].cell(0)) => Ok(Self::at(top, 0)),
            Some(false) => Ok(none),
            None => Err(Self::question(top, at)),
        }
    }

    pub fn question(top: &Top, at: usize) -> Fault {
        let line = top.rows[at].line;
        let readings = vec![
            ("titles, below which the data starts".into(), vec![Remedy::Header(true)]),
            ("data".into(), vec![Remedy::Header(false)]),
        ];
        (line, top.question(&format!("it is not clear what line {line} holds"), readings).1)
    }

    /// With this row of the sample as the header.
    pub fn at(top: &Top, at: usize) -> Self {
        let (row, mut rows) = (&top.rows[at], top.rows[at + 1..].to_vec());
        // psql and Markdown draw a line under the header.
        let is_rule = |it: &Sample| {
            it.filled().all(|it| it.contains("--") && it.trim_matches(['-', '+', ':']).is_empty())
        };
        let last = if rows.first().is_some_and(is_rule) { rows.remove(0).line } else { row.line };
        // A line of counts names nothing.
        let is_size = row.filled().all(is_integer) && !are_default(&row.cells);
        let mut titles = if is_size { Vec::new() } else { row.cells.clone() };
        // R's `write.table` numbers its rows, and gives that column no title.
        let numbers = HashSet::<_>::from_iter(column(&rows, 0).filter(|it| is_integer(it)));
        let is_wider = |it: &Sample| it.width() == titles.len() + 1;
        if titles.len() >= 2
            && rows.len() >= 2
            && numbers.len() == rows.len()
            && rows.iter().all(is_wider)
        {
            titles.insert(0, String::new());
        }
        let skipped = if is_size { row.line } else { row.line - 1 };
        let note = format!("the text from line {} to line {skipped} was skipped", top.line());
        Self { titles, first_line: last + 1, rows, note: (at > 0 || is_size).then(|| note.into()) }
    }
}

/// Whether a row without the usual titles is a header. `None` if that is not clear.
fn stands_out(row: &Sample, below: &[Sample], is_feed: bool) -> Option<bool> {
    let is_value = |cell: &str| is_quantity(cell) || truth(cell).is_some();
    let values = |at| column(below, at).filter(move |it| !is_missing(it) && *it != row.cell(at));
    let all = |at, test: &dyn Fn(&str) -> bool| values(at).next().is_some() && values(at).all(test);
    let stem = |cell: &str| words(cell).into_iter().next();
    let is_like_its_column = |at| values(at).any(|it| stem(it) == stem(row.cell(at)));
    if are_default(&row.cells) {
        let has_numbers = is_integer(row.cell(0)) && (0..2).any(|at| all(at, &is_integer));
        return Some(
            !below.is_empty()
                && (row.width() > 3 || !has_numbers && !(0..2).any(is_like_its_column)),
        );
    }
    let names = below.iter().filter(|it| it.cells != row.cells).flat_map(|it| it.filled().take(2));
    let recurs = names.clone().any(|name| row.cells.iter().take(2).any(|it| it == name));
    if row.cell(0).is_empty() && row.filled().count() >= 2 && column(below, 0).next().is_some() {
        // pandas leaves the title of its index empty.
        return Some(!is_value(row.cell(2)) || row.width() > 3 || !recurs && is_value(row.cell(1)));
    } else if row.filled().count() < 2 || recurs || row.filled().any(is_value) {
        return Some(false);
    }
    let over_values = (0..row.width().min(if is_feed { 0 } else { 16 }))
        .filter(|&at| !row.cell(at).is_empty() && all(at, &is_value))
        .count();
    let has_digit = |text: &str| text.contains(|mark: char| mark.is_ascii_digit());
    let over_codes = !is_feed && (0..2).all(|at| !has_digit(row.cell(at)) && all(at, &has_digit));
    let is_word =
        |it: &&String| names_nodes(it) || is_relative(it) || is_attribute(it) && it.len() > 1;
    let known = row.cells.iter().take(16).filter(is_word).count();
    let is_pair = roles(&row.cells).is_some()
        || twins(&row.cells).is_some()
        || numbered_titles(&row.cells).len() > 2;
    let is_usual = (is_pair || known + over_values >= 2)
        && !below.is_empty()
        && !(0..2).any(is_like_its_column);
    if is_usual || (over_values > 0 || over_codes) && below.len() >= 3 {
        Some(true)
    } else {
        (over_values == 0 && !row.cells.iter().take(2).any(|it| is_id(it))).then_some(false)
    }
}

/// The last comment above the rows, if it has known titles and is as wide as they are.
fn in_comment(top: &Top, is_known: &dyn Fn(&Sample) -> bool) -> Option<(u64, Vec<String>)> {
    let (line, comment) = top.preamble.last.as_ref()?;
    [top.delimiter.clone()?, Delimiter::Blanks].into_iter().find_map(|delimiter| {
        let mut row = Row::default();
        Fields::new(delimiter).split(comment, &mut row).ok()?;
        let titles = Sample::of(&row);
        let is_pair = roles(&titles.cells).or(twins(&titles.cells).zip(Some(true))).is_some();
        (titles.cells.len() == top.rows[0].cells.len() && (is_pair || is_known(&titles)))
            .then_some((*line, titles.cells))
    })
}
