//! Which column of a table of edges means what: as the options say, an earlier file, or the titles.

use super::doubts::{is_time, untold_ends};
use super::header::Header;
use super::titles::{
    TIME_TITLES, has_users_and_items, is_title, label, roles, says_when, twins, users_and_items,
};
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Fault, Sample, Top, column, is_attributes, is_integer, is_quantity};
use crate::graph::{Column, Reading};
use crate::wording::{Message, Remedy, excerpt, message};

/// The last title of a CSV export, which cannot use a comment because Gephi would read it as the
/// header. The second is for an undirected graph.
pub(super) const EXPORT_TITLES: [&str; 2] = ["simrank_directed", "simrank_undirected"];
const ROLES: [&str; 4] = ["source", "target", "weight", "time"];
const OPTIONS: [Remedy; 4] =
    [Remedy::Source(None), Remedy::Target(None), Remedy::WeightColumn(None), Remedy::TimeColumn];

/// Indexes from 0.
#[derive(Default)]
pub(crate) struct Columns {
    /// Empty without a header.
    pub titles: Vec<String>,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// The key of the weight, where its column holds networkx's dictionaries.
    pub weight_key: Option<String>,
    pub time: Option<usize>,
    /// Gephi's `Type`, which says whether each edge is directed.
    pub direction: Option<usize>,
    /// The last column of an export, which holds the times of its edges.
    pub mark: Option<usize>,
}

/// Whether a value of Gephi's `Type` column means both ways.
pub(super) fn is_undirected(value: &str) -> Option<bool> {
    let is = |word: &str| value.eq_ignore_ascii_case(word);
    (is("undirected") || is("mutual")).then_some(true).or(is("directed").then_some(false))
}

/// The end of a note on values that were ignored.
pub(crate) fn unweighted() -> Message {
    message!["; every edge weighs 1 unless ", Remedy::WeightColumn(None), " picks the weights"]
}

/// Whether a row has the titles that options or an earlier file name, or the usual ones.
pub(crate) fn is_edge_header(row: &Sample, options: &ReadOptions) -> bool {
    let has = |wanted: &str| row.cells.iter().any(|cell| is_title(cell, wanted));
    let has_title =
        |end: &Option<Column>| end.as_ref().and_then(|it| it.title.as_deref()).is_some_and(has);
    let (wanted, titles) = (options.wanted_titles(), &row.cells);
    !wanted.is_empty() && wanted.into_iter().all(has)
        || options.earlier().is_some_and(|it| has_title(&it.source) && has_title(&it.target))
        || (roles(titles).is_some_and(|it| it.1) || has_users_and_items(titles))
            && !row.filled().any(is_quantity)
}

impl Columns {
    /// A feed must have the columns of its store's file, and any other rows of it are not questioned.
    pub(super) fn choose(
        top: &Top,
        header: &Header,
        options: &ReadOptions,
        is_feed: bool,
    ) -> Result<Self, Fault> {
        let (titles, rows, reading) = (&header.titles, &header.rows[..], options.reading());
        let fault = |cause: Message| (top.line().max(header.first_line.saturating_sub(1)), cause);
        let has_attributes = titles.is_empty() && rows.iter().any(|row| is_attributes(row.cell(2)));
        let mut places = told(header, options, is_feed, has_attributes).map_err(fault)?;
        let titled = |wanted: &str, places: &[_]| {
            (0..titles.len())
                .find(|&at| is_title(&titles[at], wanted) && !places.contains(&Some(at)))
        };
        let key = [&reading.weight, &options.earlier().and_then(|it| it.weight.clone())]
            .map(|it| it.as_ref()?.title.clone());
        let key = key.into_iter().flatten().next().unwrap_or("weight".into());
        let has_key = rows.iter().any(|row| row.cell(2).contains(&format!("'{key}'")));
        places[2] = match places[2] {
            _ if reading.no_weights => None,
            None if has_attributes => has_key.then_some(2),
            None => column_of_words(rows, &reading.weights).or(titled("weight", &places)),
            told => told,
        };
        if has_attributes && !has_key && reading.weight.is_some() && !top.is_cut {
            return Err(fault(message![
                format!("no edge has the attribute {key:?} that "),
                Remedy::WeightColumn(None),
                " asks for"
            ]));
        }
        // Beside a `date`, a `time` is often only the time of day.
        let is_of_day =
            |at: &usize| column(rows, *at).all(|it| it.find(':').is_some_and(|at| at <= 2));
        let times = TIME_TITLES.iter().filter_map(|it| titled(it, &places));
        let others =
            (0..titles.len()).filter(|&at| says_when(&titles[at]) && !places.contains(&Some(at)));
        let other = <[usize; 1]>::try_from(Vec::from_iter(others)).ok().map(|it| it[0]);
        places[3] =
            places[3].or(times.min_by_key(is_of_day)).or(other).filter(|_| !reading.no_times);
        let is_free = |at: usize| !places[2..].contains(&Some(at));
        let ends = match (
            places[0],
            places[1],
            named_ends(titles, rows).filter(|it| it.iter().all(|&at| is_free(at))),
        ) {
            (Some(source), Some(target), _) => [source, target],
            (None, None, Some(named)) => named,
            (None, None, None) => {
                untold_ends(top, header, options, [places[2], places[3]], is_feed)?
            }
            (source, target, named) => {
                let taken = source.or(target);
                let usual = named.unwrap_or([0, 1]);
                let usual = if source.is_some() { [usual[1], usual[0]] } else { usual };
                let other = usual.into_iter().find(|&at| Some(at) != taken).unwrap_or(0);
                [source.unwrap_or(other), target.unwrap_or(other)]
            }
        };
        let all = [Some(ends[0]), Some(ends[1]), places[2], places[3]];
        for (role, at) in all.into_iter().enumerate().filter_map(|(role, at)| Some((role, at?))) {
            if let Some(first) = all[..role].iter().position(|&it| it == Some(at)) {
                let both = format!(
                    "{} and {} are both column {}; give ",
                    ROLES[first],
                    ROLES[role],
                    at + 1
                );
                return Err(fault(message![
                    both,
                    OPTIONS[first].clone(),
                    " and ",
                    OPTIONS[role].clone()
                ]));
            } else if top.titles.is_some() && at >= titles.len() {
                return Err(fault(format!("the table has no {}", label(titles, at)).into()));
            }
        }
        let says_direction =
            |&at: &usize| column(rows, at).any(|value| is_undirected(value).is_some());
        let direction = titled("type", &all).filter(|at| {
            says_direction(at) || titles.iter().any(|it| EXPORT_TITLES.contains(&&**it))
        });
        let weight_key = (has_attributes && places[2] == Some(2)).then_some(key);
        Ok(Self {
            titles: titles.clone(),
            ends,
            weight: places[2],
            weight_key,
            time: places[3],
            direction,
            mark: titles.iter().position(|it| EXPORT_TITLES.contains(&&**it)),
        })
    }

    pub fn used(&self) -> Vec<usize> {
        self.ends
            .into_iter()
            .chain([self.weight, self.time, self.direction, self.mark].into_iter().flatten())
            .collect()
    }

    pub fn label(&self, at: usize) -> String {
        label(&self.titles, at)
    }

    pub fn describe(&self) -> String {
        let from = |what, label: Option<String>| {
            label.map(|it| format!(", {what} from {it}")).unwrap_or_default()
        };
        let weight = self.weight_key.as_ref().map(|key| format!("the attribute {key:?}"));
        let weight = from("weights", weight.or(self.weight.map(|at| self.label(at))));
        let ends = self.ends.map(|at| self.label(at)).join(" -> ");
        ends + &weight + &from("times", self.time.map(|at| self.label(at)))
    }

    /// A note on those of `width` columns that are not in use.
    pub fn ignored(&self, width: usize) -> Option<Message> {
        let (used, is_named) =
            (self.used(), |at: usize| self.titles.get(at).is_none_or(|it| !it.is_empty()));
        let mut ignored = (0..width).filter(|&at| !used.contains(&at) && is_named(at));
        let labels: Vec<String> = ignored.by_ref().take(8).map(|at| self.label(at)).collect();
        let more = if ignored.next().is_some() { " and more" } else { "" };
        let hint = if self.weight.is_some() { Message::default() } else { unweighted() };
        (!labels.is_empty()).then(|| message![format!("ignored {}{more}", labels.join(", ")), hint])
    }

    /// Notes these columns, for later files to be read by.
    pub fn remember(&self, reading: &mut Reading) {
        let column = |at: usize| Column {
            title: self.titles.get(at).filter(|title| !title.is_empty()).cloned(),
            number: at.checked_add(1),
        };
        [reading.source, reading.target] = self.ends.map(|at| Some(column(at)));
        let key =
            self.weight_key.as_deref().map(|key| Column { title: Some(key.into()), number: None });
        (reading.weight, reading.time) = (key.or(self.weight.map(column)), self.time.map(column));
    }
}

/// The ends that the titles name beyond doubt.
fn named_ends(titles: &[String], rows: &[Sample]) -> Option<[usize; 2]> {
    let are_dates = |ends: &[usize; 2]| {
        let is_date = |it: &str| is_time(it) && !is_integer(it);
        ends.iter().any(|&at| column(rows, at).next().is_some() && column(rows, at).all(is_date))
    };
    match (roles(titles).filter(|it| !are_dates(&it.0)), users_and_items(titles)) {
        (Some((ends, _)), Some(others)) if ends.iter().all(|it| !others.contains(it)) => None,
        (Some((ends, true)), _) => Some(ends),
        _ if titles.starts_with(&["u".into(), "v".into()]) => Some([0, 1]),
        (weak, kinds) => kinds.or(twins(titles)).or(weak.map(|it| it.0)),
    }
}

/// The columns that options name, and else those of an earlier file: by title if both have a header,
/// and otherwise by number if they are equally wide.
fn told(
    header: &Header,
    options: &ReadOptions,
    is_feed: bool,
    has_attributes: bool,
) -> Result<[Option<usize>; 4], Message> {
    let (titles, is_part, none) =
        (&header.titles, options.first_part.is_some(), Reading::default());
    let (earlier, width) =
        (options.earlier().unwrap_or(&none), header.rows.first().map_or(0, |it| it.cells.len()));
    let [given, before] =
        [&options.given, earlier].map(|it| [&it.source, &it.target, &it.weight, &it.time]);
    let fit = |column: &Option<Column>| match column.as_ref()? {
        Column { title: Some(title), .. } if !titles.is_empty() => {
            titles.iter().position(|own| is_title(own, title))
        }
        Column { number: None, .. } => has_attributes.then_some(2),
        Column { number, .. } => {
            number.filter(|_| is_feed || width == earlier.width)?.checked_sub(1)
        }
    };
    let mut places = before.map(fit);
    // Titles say more than the numbers of a file that had none.
    let is_by_number = earlier.source.as_ref().is_some_and(|it| it.title.is_none());
    let has_roles = roles(titles).is_some_and(|it| it.1);
    // Other ends than before would replace every node, or swap the sides.
    let is_unclear = match (places[0], places[1]) {
        (Some(a), Some(b)) => is_by_number && users_and_items(titles) == Some([b, a]),
        (None, None) => {
            let numbers = before.map(|it| it.as_ref().and_then(|it| it.number));
            titles.is_empty() && width > 0 && earlier.bipartite && numbers[0] > numbers[1]
        }
        _ => !is_feed && !is_part,
    };
    if is_unclear && !has_roles && !options.picks_endpoints() {
        let advice = message![OPTIONS[0].clone(), " and ", OPTIONS[1].clone()];
        return Err(message![
            "the columns differ from those of the store's first file; give ",
            advice
        ]);
    }
    if places[..2].contains(&None)
        || is_by_number && (has_roles || is_part && !titles.is_empty())
        || options.picks_endpoints() && !is_part
    {
        if is_part && !has_roles {
            return Err("the columns differ from those of the first file; give only files of edges, all laid out alike".into());
        }
        places[..2].fill(None);
    }
    let is_alike = is_feed || places[0].is_some();
    for role in 0..4 {
        let is_needed = match role {
            2 => options.weighted != Some(false),
            3 => earlier.has_events || is_part,
            _ => !has_roles && !options.picks_endpoints() && !titles.is_empty(),
        };
        match (given[role], places[role], before[role]) {
            (Some(_), Some(_), _) if is_part => {}
            (Some(_), ..) if role == 2 && has_attributes => places[role] = Some(2),
            (Some(column), ..) => places[role] = Some(find(OPTIONS[role].clone(), column, titles)?),
            (None, None, Some(column)) if is_alike && is_needed && fit(before[role]).is_none() => {
                let lacks = if titles.is_empty() { "no header has" } else { "the header lacks" };
                let column = excerpt(&column.to_string());
                return Err(message![
                    format!("{lacks} the {} column {column}; name the column with ", ROLES[role]),
                    OPTIONS[role].clone(),
                    if role == 2 {
                        message![", or give ", Remedy::NoWeights]
                    } else {
                        Message::default()
                    }
                ]);
            }
            _ => {}
        }
    }
    Ok(places)
}

/// The only column that holds some of the words which have weights.
fn column_of_words(rows: &[Sample], words: &[(String, f64)]) -> Option<usize> {
    let is_word = |cell: &String| words.iter().any(|(word, _)| word == cell);
    let mut found =
        rows.iter().flat_map(|row| (0..row.cells.len()).filter(|&at| is_word(&row.cells[at])));
    found.next().filter(|&first| found.all(|at| at == first))
}

/// Resolves an option's value. A number is a position even if some title is that number.
pub(crate) fn find(option: Remedy, column: &Column, titles: &[String]) -> Result<usize, Message> {
    let Some(given) = &column.title else {
        let at = column.number.and_then(|number| number.checked_sub(1));
        return at.ok_or_else(|| message![option, " cannot be 0: columns count from 1"]);
    };
    let exact = titles.iter().position(|title| title == given);
    exact.or_else(|| titles.iter().position(|title| is_title(title, given))).ok_or_else(|| {
        match Vec::from_iter(titles.iter().take(12).map(|it| excerpt(it))).join(", ") {
            none if none.is_empty() => message![
                "no header has the ",
                option,
                format!(" {given:?}; give the column's number, from 1")
            ],
            some => message![option, format!(" {given:?} is not among the columns {some}")],
        }
    })
}
