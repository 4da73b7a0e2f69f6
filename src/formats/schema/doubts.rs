//! Where nothing names the endpoints, they are the first two columns, unless there is a sign against
//! that. Then it is a question.

use std::collections::HashSet;

use super::header::Header;
use super::titles::{are_default, is_attribute, label, likely_end, numbered_titles};
use crate::formats::options::ReadOptions;
use crate::formats::rows::{
    Delimiter, Fault, Row, Sample, Top, as_integer, column, is_attributes, is_integer, is_missing,
    is_number, is_quantity, number, truth,
};
use crate::graph::InputFormat::{self, AdjacencyList, Baskets, Matrix, Metis, Sif};
use crate::graph::looks_like_time;
use crate::wording::{Remedy, message};

/// Columns further right are endpoints only if their titles or the options say so.
const MOST_COLUMNS: usize = 12;

/// The distinct values of one column of the sample.
struct Profile<'a> {
    at: usize,
    values: HashSet<&'a str>,
}

impl Profile<'_> {
    fn all(&self, test: impl Fn(&str) -> bool) -> bool {
        self.values.iter().all(|value| test(value))
    }

    fn shared(&self, other: &Self) -> usize {
        self.values.intersection(&other.values).count()
    }

    fn has_times(&self) -> bool {
        self.all(is_time)
    }

    /// Ids are neither times nor fractions.
    fn has_measures(&self) -> bool {
        self.has_times() || self.all(is_number) && !self.all(is_whole)
    }

    fn has_text(&self) -> bool {
        !self.all(|it| is_quantity(it) || is_attributes(it) || truth(it).is_some())
    }
}

pub(super) fn is_time(text: &str) -> bool {
    let is_date = is_quantity(text) && text.matches(['-', '/', ':']).count() >= 2;
    // An ISBN has as many digits as a Unix time.
    number(text).map_or(is_date, |it| looks_like_time(it) && !text.starts_with('0'))
}

fn is_whole(text: &str) -> bool {
    is_integer(as_integer(text).trim_start_matches(['-', '+']))
}

/// `taken` are the columns of the weights and the times.
pub(super) fn untold_ends(
    top: &Top,
    Header { titles, rows, .. }: &Header,
    options: &ReadOptions,
    taken: [Option<usize>; 2],
    is_feed: bool,
) -> Result<[usize; 2], Fault> {
    let is_titled = !titles.is_empty() && !are_default(titles);
    let width = rows.iter().map(Sample::width).fold(titles.len().max(2), usize::max);
    let is_open = options.given.format.is_none() && options.given.split.is_none();
    let is_matrix = is_open && !rows.is_empty() && is_like_matrix(titles, rows, taken[0].is_some());
    let taken = if is_matrix && width == 3 { [None; 2] } else { taken };
    // Blanks cut a time into several fields.
    let last = taken[1].filter(|&at| at >= 2 && top.delimiter == Some(Delimiter::Blanks));
    let is_named =
        |at: usize| titles.get(at).is_none_or(|it| !it.is_empty() && !it.starts_with("Unnamed: "));
    let free = (0..last.unwrap_or(width)).filter(|&at| is_named(at) && !taken.contains(&Some(at)));
    let profile =
        |at| Profile { at, values: column(rows, at).filter(|it| !is_missing(it)).collect() };
    let mut columns = Vec::from_iter(free.take(MOST_COLUMNS).map(profile));
    let is_node = |it: &Profile| match titles.get(it.at).filter(|_| is_titled) {
        Some(title) => {
            !is_attribute(title)
                && (likely_end(title).is_some() || rows.is_empty() || !it.has_times())
        }
        None => column(rows, it.at).next().is_some(),
    };
    if columns.iter().filter(|it| is_node(it)).count() >= 2 {
        columns.retain(is_node);
    }
    let [first, second, ..] = &columns[..] else { return Ok([0, 1]) };
    let plain = [first.at, second.at];
    if is_feed && !is_titled || rows.is_empty() || top.preamble.dialect.is_some() {
        return Ok(plain);
    }
    if is_open && first.all(|it| it.starts_with(['(', '[']) && !it.contains([')', ']'])) {
        let advice = "; remove the brackets, or give ";
        return Err((
            top.line(),
            message![
                "the rows are like tuples",
                advice,
                InputFormat::Edges.remedy(),
                " if those are part of the names"
            ],
        ));
    }
    let (mut line, mut ends) = (top.line(), vec![plain]);
    let (doubt, mut formats) = if is_matrix {
        ("the cells are like those of a matrix".into(), vec![Matrix])
    } else if is_titled
        && is_open
        && numbered_titles(titles).len() > 2
        && columns[columns.len() - 1].has_text()
    {
        ("the titles count up, as those of a basket's items do".into(), vec![Baskets])
    } else if is_titled && columns.len() > 2 {
        ends = pairs(titles, &columns);
        let are_values = columns[1..].iter().all(|it| !it.has_text());
        (
            "the titles do not say which columns are the ends".into(),
            Vec::from_iter(are_values.then_some(Matrix)),
        )
    } else if is_titled {
        return Ok(plain);
    } else if let Some(odd) = odd_row(rows, &columns, options, taken[0].is_some()) {
        line = odd.line;
        (
            format!(
                "this row has another number of names than line {}; quote any name that holds the separator",
                rows[0].line
            ),
            lists(rows, first),
        )
    } else if is_like_lists(rows, &columns) {
        // The first column may be an index.
        ends.extend(columns.get(2).map(|third| [second.at, third.at]));
        ("the rows are like lists of ids".into(), lists(rows, first))
    } else if let Some(doubt) = against_first_two(rows, &columns) {
        ends = pairs(titles, &columns);
        let is_square = rows.len() == width && !columns.iter().any(Profile::has_text);
        let mut formats = Vec::from_iter(is_square.then_some(Matrix));
        formats.extend((columns.len() > 2 && second.has_text()).then_some(Sif));
        formats.extend(
            (columns.len() > 2 && columns.iter().all(Profile::has_text)).then_some(Baskets),
        );
        (doubt.into(), formats)
    } else {
        return Ok(plain);
    };
    formats.retain(|_| is_open);
    let edges = ends.iter().take(4).map(|&[source, target]| {
        let reading = format!("edges from {} to {}", label(titles, source), label(titles, target));
        (reading, vec![Remedy::Source(Some(source + 1)), Remedy::Target(Some(target + 1))])
    });
    let others = formats.into_iter().map(|it| (it.described().to_owned(), vec![it.remedy()]));
    let mut readings = if ends.len() > 1 && (is_titled || !is_like_lists(rows, &columns)) {
        Vec::from_iter(edges.chain(others))
    } else {
        others.chain(edges).collect()
    };
    if titles.is_empty()
        && rows.get(1).is_some_and(|it| it.line == line)
        && rows[0].width() <= 3
        && rows[0].filled().all(is_integer)
        && odd_row(&rows[1..], &columns, options, false).is_none()
    {
        readings.insert(0, ("edges below a line of counts".into(), vec![Remedy::Header(true)]));
    }
    Err((line, top.question(&doubt, readings).1))
}

/// Numbers that have rows with names and no title for those, or make a square, or are mostly zero.
fn is_like_matrix(titles: &[String], rows: &[Sample], has_weights: bool) -> bool {
    let width = rows[0].cells.len();
    let cells = || rows.iter().flat_map(|row| row.cells.iter().take(64).skip(1));
    let is_zero = |cell: &&String| {
        is_missing(cell) || number(cell) == Some(0.0) || truth(cell) == Some(false)
    };
    let has_row_names =
        titles.first().is_some_and(String::is_empty) && !column(rows, 0).all(is_integer);
    let is_square = rows.len() == width && cells().any(|it| is_zero(&it));
    let is_sparse = rows.len() > 1 && 3 * cells().filter(is_zero).count() >= cells().count();
    rows.iter().all(|row| row.cells.len() == width || !titles.is_empty())
        && rows.iter().any(|row| row.width() > 2)
        && cells().all(|it| is_number(it) || is_missing(it) || truth(it).is_some())
        && (has_row_names || (is_square || is_sparse) && (width > 3 || !has_weights))
}

/// The first row with more or fewer names than the first. Numbers beside words may come and go.
fn odd_row<'a>(
    rows: &'a [Sample],
    columns: &[Profile],
    options: &ReadOptions,
    has_weights: bool,
) -> Option<&'a Sample> {
    let may_be_numbers = has_weights || columns[1].all(is_whole);
    let is_name = |it: &str| {
        !it.is_empty() && !is_attributes(it) && (!is_quantity(it) || may_be_numbers && is_whole(it))
    };
    let may_end = options.reading().skip_missing_ids || options.given.split.is_some();
    let names = |row: &Sample| match row.cells.len() {
        1 if !may_end => 1,
        _ => 2 + columns[2..].iter().filter(|it| is_name(row.cell(it.at))).count(),
    };
    rows.iter().find(|row| names(row) != names(&rows[0]))
}

/// Over four whole numbers a row, or four after a first that never recurs, or `a: b`.
fn is_like_lists(rows: &[Sample], columns: &[Profile]) -> bool {
    let are_ids = columns.iter().all(|it| it.all(is_whole) && !it.has_times());
    let least = if columns[0].values.len() == rows.len() { 4 } else { 5 };
    are_ids && columns.len() >= least || columns[0].all(|it| it.ends_with(':'))
}

/// The formats that such rows fit, the likeliest first.
fn lists(rows: &[Sample], first: &Profile) -> Vec<InputFormat> {
    let size = rows[0].cell(0).parse().unwrap_or(0usize);
    let is_node = |it: &str| it.parse().is_ok_and(|it| (1..=size).contains(&it));
    let is_metis = (2..=4).contains(&rows[0].width())
        && rows.len() - 1 <= size
        && rows[1..].iter().all(|it| it.filled().any(is_node));
    let is_sif = rows.iter().all(|it| it.width() != 2 && !is_integer(it.cell(1)))
        && 2 * column(rows, 1).collect::<HashSet<_>>().len() <= rows.len();
    // Each row of an adjacency list starts with another node.
    let usual = if first.values.len() == rows.len() {
        [AdjacencyList, Baskets]
    } else {
        [Baskets, AdjacencyList]
    };
    is_metis.then_some(Metis).into_iter().chain(is_sif.then_some(Sif)).chain(usual).collect()
}

/// A sign that other columns than the first two are the ends.
fn against_first_two(rows: &[Sample], columns: &[Profile]) -> Option<&'static str> {
    let ([first, second, others @ ..], size) = (columns, |it: &Profile| it.values.len()) else {
        return None;
    };
    let is_label =
        |it: &Profile| 2 * size(it) <= size(second) && it.shared(first) + it.shared(second) == 0;
    if first.has_measures() != second.has_measures()
        && !(others.is_empty() && columns.iter().any(Profile::has_times))
    {
        return Some("one of the first two columns holds times or fractions");
    } else if others.iter().any(|it| it.has_text() && !is_label(it)) {
        return Some("more than two columns hold names");
    }
    let third = others.iter().find(|it| it.all(is_whole) && !it.has_times())?;
    let counts_from =
        |start: u64| rows.iter().zip(start..).all(|(row, n)| row.cell(first.at).parse() == Ok(n));
    let loops = |a: &Profile, b: &Profile| rows.iter().any(|row| row.cell(a.at) == row.cell(b.at));
    let is_apart =
        2 * first.shared(second) < size(first) || loops(first, second) && !loops(second, third);
    let is_index = (counts_from(0) || counts_from(1))
        && !second.has_text()
        && (rows.len() >= 50 || rows.len() >= 4 && is_apart);
    // Ratings share a few values with any ids.
    let is_clock = second.shared(third) > 11.max(size(second).max(size(third)) / 3) && is_apart;
    let is_relation = match second.has_text() {
        true => 2 * size(second) <= size(third) && third.shared(first) > 1,
        false => {
            let many = if size(second) <= 11 { 40 } else { rows.len().max(40) };
            4 * size(second) <= size(third) && 2 * size(third) >= many
        }
    };
    (is_index || is_clock || is_relation)
        .then_some("the third column is more like ids than one of the first two")
}

/// Pairs of columns. Those that the titles suggest come first, then those without times or fractions,
/// then lists, and then those that share the most values.
fn pairs(titles: &[String], columns: &[Profile]) -> Vec<[usize; 2]> {
    let end = |it: &Profile| titles.get(it.at).and_then(|title| likely_end(title));
    let is_list = |it: &Profile| it.values.contains(Row::LIST);
    let all = (1..columns.len()).flat_map(|b| (0..b).map(move |a| [&columns[a], &columns[b]]));
    let turned = |[a, b]: [_; 2]| {
        if end(a) == Some(1) && end(b) == Some(0) || is_list(a) { [b, a] } else { [a, b] }
    };
    let mut all = Vec::from_iter(all.map(turned).filter(|pair| !is_list(pair[0])));
    all.sort_by_cached_key(|&[a, b]| {
        let unnamed = usize::from(end(a) != Some(0)) + usize::from(end(b) != Some(1));
        (
            unnamed,
            a.has_measures() || b.has_measures(),
            !is_list(b),
            usize::MAX - a.shared(b),
            a.at + b.at,
        )
    });
    all.into_iter().map(|pair| pair.map(|it| it.at)).collect()
}
