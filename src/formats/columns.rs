//! Decides which columns of an edge list mean what.

use std::collections::HashSet;

use super::delimiter::Delimiter;
use super::fields::is_attributes;
use super::sample::{Row, column};
use super::words::{self, is_attribute, is_integer, is_number, is_quantity, is_thing, lone_role};
use super::{ReadOptions, excerpt};
use crate::graph::{Column, Reading};

const ASK: &str = "name the endpoints with --source and --target";

/// Where a row's weight is.
pub(super) enum Weight {
    Column(usize),
    /// A key of the networkx dictionary in the third field.
    Attribute(String),
}

/// Column indexes, from 0.
pub(super) struct Columns {
    /// Empty without a header.
    pub titles: Vec<String>,
    pub ends: [usize; 2],
    pub weight: Option<Weight>,
    pub time: Option<usize>,
    /// Gephi's `Type`, which says whether each edge is directed.
    pub direction: Option<usize>,
}

/// Whether a value of Gephi's `Type` column means both ways.
pub(super) fn is_undirected(value: &str) -> Option<bool> {
    let is = |word: &str| value.eq_ignore_ascii_case(word);
    (is("undirected") || is("mutual")).then_some(true).or(is("directed").then_some(false))
}

impl Columns {
    pub fn choose(
        titles: Vec<String>,
        rows: &[Row],
        delimiter: &Delimiter,
        options: &ReadOptions,
    ) -> Result<Self, String> {
        let options = &fitted(options, &titles, rows);
        let pick = |flag, given: &Option<String>| {
            given.as_deref().map(|given| find(flag, given, &titles)).transpose()
        };
        let given = [pick("--source", &options.source)?, pick("--target", &options.target)?];
        let time = pick("--time-column", &options.time_column)?;
        let has_attributes = rows.first().is_some_and(|row| is_attributes(row.cell(2)));
        let weight = match options.weight_column.as_deref() {
            Some(key) if has_attributes && titles.is_empty() => {
                let key = if key == "3" { "weight" } else { key };
                Some(Weight::Attribute(key.to_owned()))
            }
            _ => pick("--weight-column", &options.weight_column)?.map(Weight::Column),
        };
        let weight_at = if let Some(Weight::Column(at)) = weight { Some(at) } else { None };
        let is_free = |at: &usize| ![weight_at, time].contains(&Some(*at));
        let ends = match given {
            [Some(source), Some(target)] => [source, target],
            [None, None] if titles.is_empty() => {
                let width = rows.iter().map(Row::width).max().unwrap_or(0);
                match (0..width).filter(is_free).collect::<Vec<_>>()[..] {
                    [source, target] if time.is_some() => [source, target],
                    _ => check_untitled(rows, delimiter).map(|()| [0, 1])?,
                }
            }
            [None, None] => {
                // The times are no endpoint, whatever their title.
                let title = |(at, title): (usize, &String)| {
                    if Some(at) == time { String::new() } else { title.clone() }
                };
                by_title(&titles.iter().enumerate().map(title).collect::<Vec<_>>(), rows)?
            }
            [source, target] => {
                let usual = words::roles(&titles).map_or([0, 1], |roles| roles.columns);
                let ends = [source.unwrap_or(usual[0]), target.unwrap_or(usual[1])];
                let two_columns = rows.iter().all(|row| row.width() <= 2);
                match source.or(target) {
                    Some(taken @ 0..=1) if two_columns => given.map(|end| end.unwrap_or(1 - taken)),
                    _ => ends,
                }
            }
        };
        if ends[0] == ends[1] {
            return Err(format!("source and target are both column {}; {ASK}", ends[0] + 1));
        }
        if weight_at.is_some_and(|at| ends.contains(&at)) {
            return Err("--weight-column picks a column that holds an endpoint".into());
        }
        if time.is_some_and(|at| ends.contains(&at) || weight_at == time) {
            return Err("--time-column picks a column that holds an endpoint or the weights".into());
        }
        let direction = (0..titles.len()).find(|at| {
            titles[*at].eq_ignore_ascii_case("type")
                && !ends.contains(at)
                && column(rows, *at).any(|value| is_undirected(value).is_some())
        });
        Ok(Self { titles, ends, weight, time, direction })
    }

    /// A column as messages name it.
    pub fn label(&self, at: usize) -> String {
        match self.titles.get(at).filter(|title| !title.is_empty()) {
            Some(title) => excerpt(title),
            None => format!("column {}", at.saturating_add(1)),
        }
    }

    pub fn uses(&self, at: usize) -> bool {
        let weighs = match self.weight {
            Some(Weight::Column(weight)) => weight == at,
            Some(Weight::Attribute(_)) => at == 2,
            None => false,
        };
        weighs || self.ends.contains(&at) || [self.time, self.direction].contains(&Some(at))
    }

    /// Notes these columns, for later files to be read by.
    pub fn remember(&self, reading: &mut Reading) {
        let column = |at: usize| Column {
            title: self.titles.get(at).filter(|title| !title.is_empty()).cloned(),
            number: at.checked_add(1),
        };
        [reading.source, reading.target] = self.ends.map(|at| Some(column(at)));
        reading.time = self.time.map(column);
        reading.weight = self.weight.as_ref().map(|weight| match weight {
            Weight::Column(at) => column(*at),
            Weight::Attribute(key) => Column { title: Some(key.clone()), number: None },
        });
    }
}

/// The options, with an earlier file's columns where none is given and this file has them: by
/// title if both have a header, and otherwise by number if they are equally wide.
fn fitted(options: &ReadOptions, titles: &[String], rows: &[Row]) -> ReadOptions {
    let mut options = options.clone();
    let Some(like) = options.like.take() else { return options };
    let is_as_wide = rows.first().is_some_and(|row| row.cells.len() == like.width);
    let fit = |column: &Option<Column>| match column.as_ref()? {
        Column { title: Some(title), .. } if !titles.is_empty() => {
            let at = titles.iter().position(|own| own.to_lowercase() == title.to_lowercase())?;
            Some((at + 1).to_string())
        }
        Column { title, number: None } => {
            title.clone().filter(|_| rows.iter().any(|row| is_attributes(row.cell(2))))
        }
        Column { number, .. } => number.filter(|_| is_as_wide).map(|number| number.to_string()),
    };
    // Titles such as `source` and `target` say more than the numbers of a file without a header.
    let is_titled = like.source.as_ref().is_some_and(|source| source.title.is_some());
    if let (false, true, Some(source), Some(target)) = (
        options.picks_endpoints(),
        is_titled || words::roles(titles).is_none(),
        fit(&like.source),
        fit(&like.target),
    ) {
        (options.source, options.target) = (Some(source), Some(target));
    }
    options.weight_column = options.weight_column.or_else(|| fit(&like.weight));
    options
}

fn listing(titles: &[String]) -> String {
    let titles: Vec<_> = titles.iter().filter(|title| !title.is_empty()).collect();
    let shown: Vec<String> = titles.iter().take(12).map(|title| excerpt(title)).collect();
    shown.join(", ") + if titles.len() > shown.len() { ", ..." } else { "" }
}

/// Resolves an option's value. A number is a position even if some title is that number.
fn find(flag: &str, given: &str, titles: &[String]) -> Result<usize, String> {
    if is_integer(given) {
        let at = given.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        return at.ok_or_else(|| format!("{flag} cannot be {given}: columns count from 1"));
    }
    let exact = titles.iter().position(|title| title == given);
    let lower = given.to_lowercase();
    exact.or_else(|| titles.iter().position(|title| title.to_lowercase() == lower)).ok_or_else(
        || {
            if titles.is_empty() {
                format!("no header has the {flag} {given:?}; give the column's number, from 1")
            } else {
                format!("{flag} {given:?} is not among the columns {}", listing(titles))
            }
        },
    )
}

fn by_title(titles: &[String], rows: &[Row]) -> Result<[usize; 2], String> {
    let unclear = || Err(format!("cannot tell the endpoints among {}; {ASK}", listing(titles)));
    if let Some(roles) = words::roles(titles) {
        return if roles.doubled { unclear() } else { Ok(roles.columns) };
    }
    if titles.len() > 2
        && rows.len() > 1
        && rows.iter().zip(&titles[1..]).all(|(row, title)| row.cell(0) == title)
    {
        return Err(MATRIX.into());
    }
    let named: Vec<usize> = (0..titles.len())
        .filter(|&at| !titles[at].is_empty() && !titles[at].starts_with("Unnamed: "))
        .collect();
    let [first, second, ref further @ ..] = named[..] else { return unclear() };
    let swapped = lone_role(&titles[first]) == Some(1) || lone_role(&titles[second]) == Some(0);
    let could_be_endpoint = |at: usize| !is_attribute(&titles[at]);
    let things = is_thing(&titles[first]) && is_thing(&titles[second]);
    let is_extra = |&at: &usize| {
        let has_fractions = column(rows, at).all(is_number) && !column(rows, at).all(is_integer);
        let is_rival = is_thing(&titles[at]) || lone_role(&titles[at]).is_some();
        !could_be_endpoint(at) || has_fractions || (things && !is_rival)
    };
    let leading = could_be_endpoint(first) && could_be_endpoint(second);
    if !swapped && (further.is_empty() || (leading && further.iter().all(is_extra))) {
        Ok([first, second])
    } else {
        unclear()
    }
}

const MATRIX: &str = "this looks like an adjacency matrix; write it with one edge a row, or if it \
                      is such a list already, name the endpoints with --source and --target";

/// Refuses a file without a header whose first two columns may not be the endpoints.
fn check_untitled(rows: &[Row], delimiter: &Delimiter) -> Result<(), String> {
    let widths: HashSet<usize> = rows.iter().map(Row::width).filter(|&width| width >= 2).collect();
    let widest = widths.iter().copied().max().unwrap_or(0);
    let values = |at| column(rows, at).collect::<HashSet<_>>();
    let [first, second, third] = [0, 1, 2].map(values);
    let unbalanced = |name: &&str| name.starts_with(['(', '[']) && !name.contains([')', ']']);
    if !first.is_empty() && first.iter().all(unbalanced) {
        return Err(
            "the rows are bracketed like tuples; remove the brackets, or quote the names".into()
        );
    }
    let is_bit = |cell: &String| cell.parse().is_ok_and(|value: f64| value == 0.0 || value == 1.0);
    if widest >= 3
        && rows.len() == widest
        && rows.iter().all(|row| row.width() == widest && row.cells.iter().all(is_bit))
    {
        return Err(MATRIX.into());
    }
    let blanks = *delimiter == Delimiter::Blanks;
    let is_value = |cell: &&str| is_quantity(cell) || is_attributes(cell);
    let is_name = |cell: &&str| first.contains(cell) || second.contains(cell);
    let ragged =
        widths.len() > 1 && rows.windows(2).any(|pair| pair[0].cells.len() != pair[1].cells.len());
    let one_row_a_node = first.len() == rows.len() && third.iter().any(is_name);
    if ragged && ((one_row_a_node && widest > 3) || first.iter().all(|name| name.ends_with(':'))) {
        return Err(format!(
            "the rows differ in length like an adjacency list; write one edge a row, or {ASK}"
        ));
    }
    // Text in some rows only is reported with its line when it is reached.
    if ragged || third.iter().all(is_value) {
        return Ok(());
    }
    let linked = !first.is_disjoint(&second);
    let numbers = |names: &HashSet<&str>| names.iter().all(|name| is_number(name));
    let is_label = (numbers(&first) && numbers(&second)) || linked || third.len() * 2 <= rows.len();
    let is_relation = !linked && !numbers(&second) && second.len() * 2 <= third.len();
    let is_index = numbers(&first) && first.len() == rows.len() && !numbers(&second) && !is_label;
    if (!linked && third.iter().any(is_name)) || is_relation || is_index || (blanks && !is_label) {
        let hint = if blanks { ", or quote names that hold spaces" } else { "" };
        return Err(format!("there is no header, and column 3 could hold nodes too; {ASK}{hint}"));
    }
    Ok(())
}
