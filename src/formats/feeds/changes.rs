//! Changes files. Each line is judged alone, so that a slow pipe never holds one back.

use super::stream::{Changes, Pending};
use crate::error::Result;
use crate::formats::bytes::Input;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Cell, Fault, Purpose, Row, Rows, Sample, Top, cut_action, is_number};
use crate::formats::schema::{
    Header, MAX_TITLE_ROWS, TIME_TITLES, is_title, roles, users_and_items, words,
};
use crate::graph::{
    Attributes, Change, Time, Value, check_attributes, check_name, check_weight, has_side,
};
use crate::wording::{Message, Remedy, excerpt, message};

const FORMS: &str = "`+ SOURCE TARGET [WEIGHT]`, `- SOURCE TARGET`, `+= SOURCE TARGET [AMOUNT [2024-03-01]]`, \
    `-= SOURCE TARGET [AMOUNT]`, `+node NAME`, `-node NAME`, `merge FROM INTO`, `watch NAME`, `unwatch NAME`, \
    `hide SOURCE TARGET`, `unhide SOURCE TARGET` or `set_attributes NAME {\"stock\": 3}`";
/// The last three may as well say what kind of edge it is.
const ACTION_TITLES: [&str; 8] =
    ["op", "operation", "action", "change", "sign", "event", "kind", "type"];
const WEIGHT_TITLES: [&str; 4] = ["weight", "amount", "w", "value"];

/// Starts to read a changes file: one `+ SOURCE TARGET [WEIGHT]`, `- SOURCE TARGET`,
/// `+= SOURCE TARGET [AMOUNT [DATE]]`, `-= SOURCE TARGET [AMOUNT]`, `+node NAME`, `-node NAME`,
/// `merge FROM INTO`, `watch NAME`, `unwatch NAME`, `hide SOURCE TARGET`, `unhide SOURCE TARGET`,
/// `set_attributes NAME JSON` or `advance DATE` a line. A [`Change`] displays as such a line.
///
/// Under a header such as `target,source,weight,op`, the columns may be in any order. Of the options,
/// those for splitting lines and for ids apply, and `reverse`, `bipartite` and `like`.
/// Each line gives one change: linking both ways is up to an undirected store.
///
/// ```
/// use simrank_store::Change;
/// use simrank_store::formats::{Input, ReadOptions, read_changes};
///
/// let input = Input::from_reader("today.txt", "+ a b 2.5\n-node \"New York\"\n".as_bytes());
/// let changes: Vec<_> = read_changes(input, &ReadOptions::default())?.collect::<Result<_, _>>()?;
/// assert_eq!(changes[1], (2, Change::RemoveNode("New York".into())));
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub fn read_changes(input: Input, options: &ReadOptions) -> Result<Changes> {
    let mut options = options.clone();
    (options.given.hashtags, options.given.no_hashtags, options.given.weights) = Default::default();
    options.like.iter_mut().for_each(|it| {
        (it.hashtags, it.no_hashtags, it.weights, it.skip_bad_weights) = Default::default()
    });
    let mut rows = Rows::open(input, &options, Purpose::Changes, &is_header)?;
    let (mut layout, note) = rows.choose_early(|top| Layout::of(top, &options))?;
    let mut pending = Pending::new(&rows.origin, &options);
    pending.values.set_semicolons(layout.has_semicolons);
    layout.needs_sides =
        options.bipartite == Some(true) && !options.like.is_some_and(|like| like.bipartite);
    Ok(Changes::new(rows, Box::new(move |row, pending| layout.add(row, pending)), pending, note))
}

fn is_header(row: &Sample) -> bool {
    cut_action(row.cell(0)).is_none() && Layout::ends(&row.cells).is_some()
}

#[derive(Default)]
struct Layout {
    /// Empty without a header.
    titles: Vec<String>,
    first_line: u64,
    action: usize,
    ends: [usize; 2],
    weight: Option<usize>,
    time: Option<usize>,
    has_semicolons: bool,
    /// The edges get sides, but no store is known that would complete a lone id.
    needs_sides: bool,
}

impl Layout {
    fn ends(titles: &[String]) -> Option<[usize; 2]> {
        roles(titles)
            .filter(|(_, is_sure)| *is_sure)
            .map(|(ends, _)| ends)
            .or(users_and_items(titles))
    }

    fn of(top: &Top, options: &ReadOptions) -> Result<(Self, Option<Message>), Fault> {
        let is_change = |row: &&Sample| cut_action(row.cell(0)).is_some_and(|it| it.1.is_empty());
        let at = top
            .rows
            .iter()
            .take(MAX_TITLE_ROWS + 1)
            .take_while(|it| cut_action(it.cell(0)).is_none())
            .position(is_header);
        let is_row = |at: usize| {
            top.rows[..at].iter().any(|it| it.filled().count() >= top.rows[at].filled().count())
        };
        let header = match at.filter(|&at| !is_row(at)) {
            _ if top.titles.is_some() => Header::of(top, options, &is_header, true)?,
            Some(at) => Header::at(top, at),
            None if top.rows.first().is_none_or(|it| is_change(&it)) => Header::default(),
            None => return Err((top.line(), not_a_change(&top.rows[0].cells.join(" ")))),
        };
        let has_semicolons = top.delimiter.as_ref().is_some_and(|it| it.starts_with(';'));
        let Header { titles, first_line, note, .. } = header;
        let usual = Self {
            first_line,
            ends: [1, 2],
            weight: Some(3),
            time: Some(4),
            has_semicolons,
            ..Self::default()
        };
        if titles.is_empty() {
            return Ok((usual, note));
        }
        let fault = |cause: &str| (first_line.saturating_sub(1), cause.into());
        let ends =
            Self::ends(&titles).ok_or(fault("no keys say which are the source and the target"))?;
        let named = |word: &&str| {
            (0..titles.len())
                .find(|at| !ends.contains(at) && words(&titles[*at]).iter().any(|own| own == word))
        };
        let (weight, time) = (
            WEIGHT_TITLES.iter().find_map(named),
            TIME_TITLES.iter().find_map(|it| titles.iter().position(|own| is_title(own, it))),
        );
        // In the usual order, the other columns need no known title.
        let is_usual = ends == [1, 2] && weight != Some(0) && time != Some(0);
        let action = ACTION_TITLES[..5].iter().find_map(named).or(is_usual.then_some(0));
        let action = action.or_else(|| ACTION_TITLES.iter().find_map(named));
        let action = action.ok_or(fault("the header has no column that says what to do; title one op, with +, -, += or -= in each row"))?;
        let is_time = |title: &String| {
            words(title)
                .iter()
                .any(|it| it.starts_with("time") || ["date", "ts", "at"].contains(&&**it))
        };
        let weight = weight.or((is_usual
            && action == 0
            && titles.len() <= 4
            && !titles.get(3).is_some_and(is_time))
        .then_some(3));
        Ok((Self { titles, action, ends, weight, time, ..usual }, note))
    }

    fn add(&self, row: &Row, pending: &mut Pending) -> Result<(), Message> {
        let is_titles = || !self.titles.is_empty() && Sample::of(row).cells == self.titles;
        let Some(sign) = sign(row.text(self.action)).filter(|_| row.line >= self.first_line) else {
            let is_passed = row.line < self.first_line || row.may_be_comment || is_titles();
            return if is_passed {
                Ok(())
            } else {
                Err(not_a_change(&row.get(self.action).to_string()))
            };
        };
        let most = match sign {
            _ if row.may_be_comment && self.action == 0 => return Ok(()),
            _ if !self.titles.is_empty() => {
                self.titles.len().max(self.weight.map_or(0, |at| at + 1))
            }
            "+=" => 5,
            "+" | "-=" => 4,
            "-" | "merge" | "hide" | "unhide" | "set_attributes" => 3,
            "advance" => usize::MAX,
            _ => 2,
        };
        // A number is no time here, since it could as well be part of a name or an amount.
        let date =
            |cell: Cell| Some(cell.to_string()).filter(|it| !is_number(it))?.parse::<Time>().ok();
        let time = self.time.and_then(|at| date(row.get(at)));
        if row.width() > most
            || self.titles.is_empty() && sign == "+=" && row.width() == 5 && time.is_none()
        {
            return Err(format!("there are too many fields; quote any name that holds the separator, and write {FORMS}").into());
        } else if sign == "advance" {
            let text =
                Vec::from_iter((self.ends[0]..row.width()).map(|at| row.get(at).to_string()))
                    .join(" ");
            let time = time
                .or(date(Cell::Text(&text)))
                .ok_or("the clock must be moved to a date, such as 2024-03-01")?;
            pending.changes.push_back(Change::Advance(time));
            return Ok(());
        }
        let is_edge = matches!(sign, "+" | "-" | "+=" | "-=" | "hide" | "unhide");
        // Whatever a store has can be taken out of it.
        let keeps = pending.values.reading.keep_missing_ids;
        pending.values.reading.keep_missing_ids |=
            !matches!(sign, "+" | "+=" | "+node" | "set_attributes");
        let [first, second] = &mut [String::new(), String::new()];
        let source = pending.values.id(row.get(self.ends[0]), 0, row, first);
        let target = if is_edge || sign == "merge" {
            pending.values.id(row.get(self.ends[1]), 1, row, second)
        } else {
            Ok(Some(""))
        };
        pending.values.reading.keep_missing_ids = keeps;
        let (Some(source), Some(target)) = (source?, target?) else { return Ok(()) };
        // A log of changes often repeats the weight of the edge that it removes.
        let weight = self
            .weight
            .map(|at| row.get(at))
            .filter(|it| matches!(sign, "+" | "+=" | "-=") && !it.is_blank());
        let weight = weight.map(|cell| weigh(cell, pending)).transpose()?;
        let change = if is_edge {
            let ([source, target], amount) =
                (pending.ends([source, target])?, weight.unwrap_or(1.0));
            match (sign, time) {
                ("+", _) => Change::AddEdge { source, target, weight },
                ("-", _) => Change::RemoveEdge { source, target },
                ("hide", _) => Change::Hide { source, target },
                ("unhide", _) => Change::Unhide { source, target },
                ("+=", Some(time)) => Change::Record { source, target, amount, time },
                ("+=", None) => Change::AddAmount { source, target, amount },
                _ => Change::SubtractAmount { source, target, amount },
            }
        } else {
            let node = self.node(source)?;
            match sign {
                "merge" => Change::Merge { from: node, into: self.node(target)? },
                "set_attributes" => {
                    Change::SetAttributes { node, attributes: attributes(row.text(self.ends[1]))? }
                }
                "+node" => Change::AddNode(node),
                "-node" => Change::RemoveNode(node),
                "watch" => Change::Watch(node),
                _ => Change::Unwatch(node),
            }
        };
        pending.changes.push_back(change);
        Ok(())
    }

    fn node(&self, name: &str) -> Result<String, Message> {
        check_name(name)?;
        if self.needs_sides && !has_side(name) {
            let advice = format!(", say which side the node is on: left:{name} or right:{name}");
            return Err(message!["with ", Remedy::Bipartite, advice]);
        }
        Ok(name.into())
    }
}

fn attributes(text: &str) -> Result<Attributes, Message> {
    let object: serde_json::Map<_, _> = serde_json::from_str(text)
        .map_err(|_| format!("{} is not a JSON object such as {{\"stock\": 3}}", excerpt(text)))?;
    let attributes = object.into_iter().map(|(name, json)| Ok((name, Value::from_json(&json)?)));
    let attributes = attributes.collect::<Result<_>>().map_err(|error| error.message())?;
    Ok(check_attributes(&attributes).map(|()| attributes)?)
}

/// No option passes over a change, or weighs its words.
fn weigh(cell: Cell, pending: &mut Pending) -> Result<f64, Message> {
    let fault = || {
        format!(
            "{} is not a weight; quote any name that holds the separator, and write {FORMS}",
            excerpt(&cell.to_string())
        )
    };
    let weight = pending.values.weight(cell).ok().flatten().ok_or_else(fault)?;
    Ok(check_weight(weight).map(|()| weight)?)
}

/// An action, also as a word.
fn sign(cell: &str) -> Option<&'static str> {
    match cell.to_lowercase().replace(['_', ' '], "-").as_str() {
        "add" | "insert" | "set" | "add-edge" => Some("+"),
        "remove" | "delete" | "remove-edge" => Some("-"),
        "set-attributes" => Some("set_attributes"),
        "add-node" => Some("+node"),
        "remove-node" => Some("-node"),
        other => cut_action(other).filter(|(_, rest)| rest.is_empty()).map(|(action, _)| action),
    }
}

fn not_a_change(text: &str) -> Message {
    format!("{} is not a change; write {FORMS}, or start a comment with #", excerpt(text)).into()
}
