//! Which columns of an edge list mean what: as the options say, or an earlier file, or the evidence.

use super::endpoints::endpoints;
use super::titles::{is_chooser, is_thing, is_title, label, roles};
use crate::formats::options::ReadOptions;
use crate::formats::text::{Row, column, excerpt, is_attributes, is_integer};
use crate::graph::{Column, Reading};
use crate::wording::{Message, Remedy, message};

/// Where a row's weight is.
pub(crate) enum Weight {
    Column(usize),
    /// A key of the networkx dictionary in the third field.
    Attribute(String),
}

impl Weight {
    pub fn column(&self) -> Option<usize> {
        if let Self::Column(at) = self { Some(*at) } else { None }
    }
}

/// Column indexes, from 0.
pub(crate) struct Columns {
    /// Empty without a header.
    pub titles: Vec<String>,
    pub ends: [usize; 2],
    pub weight: Option<Weight>,
    pub time: Option<usize>,
    /// Gephi's `Type`, which says whether each edge is directed.
    pub direction: Option<usize>,
}

/// Whether a value of Gephi's `Type` column means both ways.
pub(crate) fn is_undirected(value: &str) -> Option<bool> {
    let is = |word: &str| value.eq_ignore_ascii_case(word);
    (is("undirected") || is("mutual")).then_some(true).or(is("directed").then_some(false))
}

/// The end of a note on values that were ignored.
pub(crate) fn unweighted() -> Message {
    message!["; every edge weighs 1 unless ", Remedy::WeightColumn(None), " picks the weights"]
}

impl Columns {
    pub fn choose(
        titles: Vec<String>,
        rows: &[Row],
        at_blanks: bool,
        options: &ReadOptions,
    ) -> Result<Self, Message> {
        let options = &fitted(options, &titles, rows)?;
        let pick = |option, given: &Option<String>| {
            given.as_deref().map(|given| find(option, given, &titles)).transpose()
        };
        let given = [
            pick(Remedy::Source(None), &options.source)?,
            pick(Remedy::Target(None), &options.target)?,
        ];
        let time = pick(Remedy::TimeColumn, &options.time_column)?;
        let has_attributes = rows.first().is_some_and(|row| is_attributes(row.cell(2)));
        let weight = match options.weight_column.as_deref() {
            Some(key) if has_attributes && titles.is_empty() => {
                let key = if key == "3" { "weight" } else { key };
                Some(Weight::Attribute(key.to_owned()))
            }
            None => column_of_words(rows, &options.weights).map(Weight::Column),
            _ => pick(Remedy::WeightColumn(None), &options.weight_column)?.map(Weight::Column),
        };
        let weight_at = weight.as_ref().and_then(Weight::column);
        let is_free = |at: usize| ![weight_at, time].contains(&Some(at));
        let ends = match given {
            [None, None] => endpoints(&titles, rows, is_free, at_blanks)?,
            [Some(taken @ 0..=1), None] | [None, Some(taken @ 0..=1)]
                if rows.iter().all(|row| row.width() <= 2) =>
            {
                given.map(|end| end.unwrap_or(1 - taken))
            }
            [source, target] => {
                let usual = roles(&titles).map_or([0, 1], |roles| roles.columns);
                [source.unwrap_or(usual[0]), target.unwrap_or(usual[1])]
            }
        };
        if ends[0] == ends[1] {
            let at = ends[0] + 1;
            return Err(message![
                format!("source and target are both column {at}; give "),
                Remedy::Source(None),
                " and ",
                Remedy::Target(None)
            ]);
        }
        if weight_at.is_some_and(|at| ends.contains(&at)) {
            return Err(message![
                Remedy::WeightColumn(None),
                " picks a column that holds an endpoint"
            ]);
        }
        if time.is_some_and(|at| ends.contains(&at) || weight_at == time) {
            return Err(message![
                Remedy::TimeColumn,
                " picks a column that holds an endpoint or the weights"
            ]);
        }
        let direction = (0..titles.len()).find(|at| {
            titles[*at].eq_ignore_ascii_case("type")
                && !ends.contains(at)
                && column(rows, *at).any(|value| is_undirected(value).is_some())
        });
        Ok(Self { titles, ends, weight, time, direction })
    }

    pub fn label(&self, at: usize) -> String {
        label(&self.titles, at)
    }

    /// Whether Neo4j's titles put the two ends in different id spaces, as `:START_ID(User)` does.
    pub fn has_two_id_spaces(&self) -> bool {
        let space = |at: usize| Some(self.titles.get(at)?.split_once("_ID(")?.1);
        matches!(self.ends.map(space), [Some(source), Some(target)] if source != target)
    }

    pub fn describe(&self) -> String {
        let [source, target] = self.ends.map(|at| self.label(at));
        let weight = match &self.weight {
            Some(Weight::Column(at)) => format!(", weights from {}", self.label(*at)),
            Some(Weight::Attribute(key)) => format!(", weights from the attribute {key:?}"),
            None => String::new(),
        };
        let time = self.time.map(|at| format!(", times from {}", self.label(at)));
        format!("{source} -> {target}{weight}{}", time.unwrap_or_default())
    }

    /// The columns of the source, the target, the weight and the time.
    pub fn chosen(&self) -> [Option<usize>; 4] {
        let weight = self.weight.as_ref().and_then(Weight::column);
        [Some(self.ends[0]), Some(self.ends[1]), weight, self.time]
    }

    /// The index of the last column in use.
    pub fn last(&self) -> usize {
        self.chosen().into_iter().flatten().fold(0, usize::max)
    }

    pub fn uses(&self, at: usize) -> bool {
        let weighs = match self.weight {
            Some(Weight::Column(weight)) => weight == at,
            Some(Weight::Attribute(_)) => at == 2,
            None => false,
        };
        weighs || self.ends.contains(&at) || [self.time, self.direction].contains(&Some(at))
    }

    /// A note on those of `width` columns that are not in use.
    pub fn ignored(&self, width: usize) -> Option<Message> {
        let mut ignored = (0..width).filter(|&at| !self.uses(at));
        let labels: Vec<String> = ignored.by_ref().take(8).map(|at| self.label(at)).collect();
        let more = if ignored.next().is_some() { " and more" } else { "" };
        let hint = if self.weight.is_some() { Message::default() } else { unweighted() };
        (!labels.is_empty()).then(|| message![format!("ignored {}{more}", labels.join(", ")), hint])
    }

    /// A note if the titles show items in the source's column, and users in the target's.
    pub fn items_first(&self) -> Option<Message> {
        let [source, target] = [self.titles.get(self.ends[0])?, self.titles.get(self.ends[1])?];
        let is_turned = is_thing(source) && !is_chooser(source) && is_chooser(target);
        (is_turned && roles(&self.titles).is_none()).then(|| {
            let [items, users] = self.ends.map(|at| self.label(at));
            message![
                format!(
                    "{items} is on the left, as the source, and recommendations are for sources; "
                ),
                format!("to put {users} there, give "),
                Remedy::Source(Some(self.ends[1] + 1)),
                " ",
                Remedy::Target(Some(self.ends[0] + 1))
            ]
        })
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

/// The only column that holds some of the words which have weights.
fn column_of_words(rows: &[Row], words: &[(String, f64)]) -> Option<usize> {
    let is_word = |cell: &String| words.iter().any(|(word, _)| word == cell);
    let mut found = rows.iter().flat_map(|row| {
        row.cells.iter().enumerate().filter_map(|(at, cell)| is_word(cell).then_some(at))
    });
    found.next().filter(|&first| found.all(|at| at == first))
}

/// The options, with an earlier file's columns where none is given and this file has them: by
/// title if both have a header, and otherwise by number if they are equally wide.
fn fitted(options: &ReadOptions, titles: &[String], rows: &[Row]) -> Result<ReadOptions, String> {
    let (mut options, is_part) = (options.clone(), options.first_part.is_some());
    let Some(like) = options.earlier().cloned() else { return Ok(options) };
    let is_as_wide = rows.first().is_some_and(|row| row.cells.len() == like.width);
    let fit = |column: &Option<Column>| match column.as_ref()? {
        Column { title: Some(title), .. } if !titles.is_empty() => {
            let at = titles.iter().position(|own| is_title(own, title))?;
            Some((at + 1).to_string())
        }
        Column { title, number: None } => {
            title.clone().filter(|_| rows.iter().any(|row| is_attributes(row.cell(2))))
        }
        Column { number, .. } => number.filter(|_| is_as_wide).map(|number| number.to_string()),
    };
    // Titles such as `source` and `target` say more than the numbers of a file without a header.
    let is_titled = like.source.as_ref().is_some_and(|source| source.title.is_some());
    let [source, target, weight, time] =
        [&like.source, &like.target, &like.weight, &like.time].map(fit);
    let has_own_titles = roles(titles).is_some() || is_part && !titles.is_empty();
    let fits = source.is_some() && target.is_some() && (is_titled || !has_own_titles);
    if fits && (is_part || !options.picks_endpoints()) {
        (options.source, options.target) = (source, target);
    } else if is_part && roles(titles).is_none() {
        return Err("the columns differ from those of the first file; give only files of edges, \
                    all laid out alike"
            .into());
    }
    for (given, earlier) in [(&mut options.weight_column, weight), (&mut options.time_column, time)]
    {
        *given = if is_part { earlier.or(given.take()) } else { given.take().or(earlier) };
    }
    Ok(options)
}

/// Resolves an option's value. A number is a position even if some title is that number.
fn find(option: Remedy, given: &str, titles: &[String]) -> Result<usize, Message> {
    if is_integer(given) {
        let at = given.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        return at
            .ok_or_else(|| message![option, format!(" cannot be {given}: columns count from 1")]);
    }
    let exact = titles.iter().position(|title| title == given);
    let found = exact.or_else(|| titles.iter().position(|title| is_title(title, given)));
    found.ok_or_else(|| {
        match Vec::from_iter(titles.iter().take(12).map(|it| excerpt(it))).join(", ") {
            none if none.is_empty() => {
                message![
                    "no header has the ",
                    option,
                    format!(" {given:?}; give the column's number, from 1")
                ]
            }
            some => message![option, format!(" {given:?} is not among the columns {some}")],
        }
    })
}
