//! JSON Lines: one object a row. Each key is a column, and a nested one is written as `user.id`.

use std::borrow::Cow;
use std::fmt;

use foldhash::HashMap;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::cell::{Cell, Held, MAX_CELLS, Row, TOO_MANY_CELLS};
use super::source::{Source, Top};
use crate::error::Result;
use crate::formats::bytes::Lines;
use crate::wording::shortened;

/// Some objects are maps with thousands of keys. Further ones are columns only if they are wanted.
const MOST_KEYS: usize = 256;
const MAX_DEPTH: usize = 16;
const MAX_KEY_BYTES: usize = 1024;

/// Whether a line starts as an object does, and not as a name in braces might.
pub(crate) fn is_object(line: &str) -> bool {
    line.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'))
}

pub(super) struct JsonLines {
    lines: Lines,
    keys: Keys,
}

#[derive(Default)]
struct Keys {
    titles: Vec<String>,
    places: HashMap<String, usize>,
    /// Those that options name. They may first come after the sample.
    wanted: Vec<String>,
    /// New keys are ignored.
    is_closed: bool,
    keeps_kinds: bool,
    /// The keys from the line's object down to the current value.
    path: String,
}

impl JsonLines {
    pub fn new(lines: Lines, wanted: &[&str]) -> Self {
        let wanted = wanted.iter().map(|&it| it.into()).collect();
        Self { lines, keys: Keys { wanted, ..Keys::default() } }
    }
}

impl Source for JsonLines {
    fn top(&mut self, least: usize) -> Result<Top> {
        let ((mut ahead, is_all), keys) = (self.lines.look_ahead(least), &mut self.keys);
        let (mut top, mut row, mut titles) = (Top::default(), Row::default(), Row::default());
        keys.is_closed = false;
        // A bad line is reported when its turn comes, unless nothing comes before it.
        let may_fail = |error, top: &Top| if top.rows.is_empty() { Err(error) } else { Ok(false) };
        while keys.read(&mut ahead, &mut row).or_else(|it| may_fail(it, &top))? && top.push(&row) {}
        top.is_cut |= !is_all;
        for title in keys.wanted.clone().into_iter().filter(|_| top.is_cut) {
            if !keys.titles.iter().any(|own| own.eq_ignore_ascii_case(&title)) {
                keys.path = title;
                keys.place();
            }
        }
        keys.titles.iter().for_each(|title| titles.push(Cell::Text(title)));
        (top.titles, top.kind) = (Some(titles), "JSON Lines".into());
        Ok(top)
    }

    fn select(&mut self, columns: &[usize]) -> Result<()> {
        self.keys.places.retain(|_, at| columns.contains(at));
        self.keys.is_closed = true;
        Ok(())
    }

    fn keep_kinds(&mut self) -> bool {
        self.keys.keeps_kinds = true;
        true
    }

    fn keys(&self) -> &[String] {
        &self.keys.titles
    }

    fn read(&mut self, row: &mut Row) -> Result<bool> {
        self.keys.read(&mut self.lines, row)
    }

    fn lines(&mut self) -> Option<&mut Lines> {
        Some(&mut self.lines)
    }
}

impl Keys {
    fn read(&mut self, lines: &mut Lines, row: &mut Row) -> Result<bool> {
        if !lines.advance_to_content()? {
            return Ok(false);
        }
        row.clear();
        row.line = lines.number();
        self.path.clear();
        self.object(lines.text(), 0, None, row).map_err(|cause| lines.error(cause))?;
        Ok(true)
    }

    /// `item` is its place in a list, if it is in one.
    fn object(
        &mut self,
        text: &str,
        depth: usize,
        item: Option<usize>,
        row: &mut Row,
    ) -> Result<(), String> {
        let outer = self.path.len();
        for (Key(key), value) in parse::<Entries>(text)?.0 {
            self.path.extend([if depth > 0 { "." } else { "" }, &key]);
            if self.path.len() > MAX_KEY_BYTES || depth >= MAX_DEPTH {
                return Err("a key is past the limit of 1,024 bytes, or of 16 levels".into());
            }
            self.value(value.get(), depth + 1, item, row)?;
            self.path.truncate(outer);
        }
        Ok(())
    }

    fn value(
        &mut self,
        text: &str,
        depth: usize,
        item: Option<usize>,
        row: &mut Row,
    ) -> Result<(), String> {
        if text.starts_with('{') {
            return self.object(text, depth, item, row);
        } else if text.starts_with('[') && item.is_none() {
            return self.list(text, depth, row);
        }
        let Some(at) = self.place() else { return Ok(()) };
        let unescaped;
        let held = row.hold(match text.as_bytes()[0] {
            b'[' => Cell::Unfit("a list of lists"),
            // It is blank too, and unlike a missing key it removes an attribute.
            b'n' => Cell::Text(""),
            b't' | b'f' => Cell::Bool(text == "true"),
            b'"' if text.contains('\\') => {
                unescaped = serde_json::from_str::<String>(text);
                unescaped
                    .as_deref()
                    .map_or(Cell::Unfit("a text with half a surrogate pair"), Cell::Text)
            }
            b'-' | b'0'..=b'9' if self.keeps_kinds => {
                let number =
                    text.parse().map(Cell::Integer).or_else(|_| text.parse().map(Cell::Number));
                number.unwrap_or(Cell::Text(text))
            }
            // A number keeps its own digits.
            _ => Cell::Text(text.trim_matches('"')),
        });
        match (item, row.slot(at)) {
            (None, cell) => *cell = held,
            (Some(item), Held::List(items)) => {
                items.resize(item, Held::MISSING);
                items.push(held);
            }
            (Some(item), cell) => {
                *cell = Held::List([vec![Held::MISSING; item], vec![held]].concat())
            }
        }
        Ok(())
    }

    fn list(&mut self, text: &str, depth: usize, row: &mut Row) -> Result<(), String> {
        let items = parse::<Vec<&RawValue>>(text)?;
        if items.len() > MAX_CELLS {
            return Err(TOO_MANY_CELLS.into());
        } else if items.is_empty() {
            // It is as empty in the columns that its objects would have had.
            let is_inside = |title: &str| {
                title
                    .strip_prefix(&self.path)
                    .is_some_and(|it| it.is_empty() || it.starts_with('.'))
            };
            let inside = self.places.iter().filter(|(title, _)| is_inside(title));
            inside.for_each(|(_, &at)| *row.slot(at) = Held::List(Vec::new()));
        }
        (0..).zip(items).try_for_each(|(at, item)| self.value(item.get(), depth, Some(at), row))
    }

    /// The column of the current path, which is added if there is room.
    fn place(&mut self) -> Option<usize> {
        let is_wanted = || self.wanted.iter().any(|title| title.eq_ignore_ascii_case(&self.path));
        let (known, at) = (self.places.get(&self.path).copied(), self.titles.len());
        if known.is_some()
            || self.is_closed
            || at >= MOST_KEYS && !(at < 2 * MOST_KEYS && is_wanted())
        {
            return known;
        }
        self.places.insert(self.path.clone(), at);
        self.titles.push(self.path.clone());
        Some(at)
    }
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, String> {
    serde_json::from_str(text).map_err(|cause| {
        let rest = text.get(cause.column().saturating_sub(1)..).unwrap_or_default();
        match ["NaN", "Infinity"].into_iter().find(|word| rest.starts_with(word)) {
            Some(word) => {
                format!("{word} at column {} is not JSON; write null in its place", cause.column())
            }
            None => {
                let cause = shortened(cause).replace(" at line 1 column ", " at column ");
                format!("the line is not one whole JSON object: {cause}")
            }
        }
    })
}

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// A map would lose their order.
struct Entries<'a>(Vec<(Key<'a>, &'a RawValue)>);

impl<'a> Deserialize<'a> for Entries<'a> {
    fn deserialize<D: Deserializer<'a>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Entries<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
