//! JSON objects as the rows of a table.

use std::borrow::Cow;
use std::fmt;

use foldhash::HashMap;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::held::check_opening;
use super::items::{INNER_LIST, ITEM};
use crate::wording::shortened;

/// Some objects are maps with thousands of keys. Further ones are columns only if they are wanted.
const MOST_KEYS: usize = 256;

/// Whether a line starts as an object does, and not as a name in braces might.
pub(crate) fn is_object(line: &str) -> bool {
    line.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'))
}

/// Each key is a column, in order of first appearance. A nested one is written as `user.id`.
#[derive(Default)]
pub(crate) struct Objects {
    pub titles: Vec<String>,
    /// Those of the last object. A null is empty, and a number has its own digits.
    pub cells: Vec<String>,
    /// New keys are ignored.
    pub is_closed: bool,
    wanted: Vec<String>,
    places: HashMap<String, usize>,
}

impl Objects {
    pub fn new<'a>(wanted: impl IntoIterator<Item = &'a str>) -> Self {
        Self { wanted: wanted.into_iter().map(str::to_lowercase).collect(), ..Self::default() }
    }

    pub fn read(&mut self, line: &str) -> Result<(), String> {
        self.cells.iter_mut().for_each(String::clear);
        self.object(line, &mut String::new(), 0, false)
    }

    /// The cell under a title, in any letter case.
    pub fn get(&self, title: &str) -> &str {
        let loose = || self.titles.iter().position(|own| own.eq_ignore_ascii_case(title));
        self.places.get(title).copied().or_else(loose).map_or("", |at| &self.cells[at])
    }

    fn object(
        &mut self,
        text: &str,
        path: &mut String,
        depth: usize,
        in_list: bool,
    ) -> Result<(), String> {
        let outer = path.len();
        for (Key(key), value) in parse::<Entries>(text)?.0 {
            path.extend([if depth > 0 { "." } else { "" }, &key]);
            self.value(value.get(), path, depth + 1, in_list)?;
            path.truncate(outer);
        }
        Ok(())
    }

    fn value(
        &mut self,
        text: &str,
        path: &mut String,
        depth: usize,
        in_list: bool,
    ) -> Result<(), String> {
        check_opening(path, depth)?;
        if text.starts_with('{') {
            return self.object(text, path, depth, in_list);
        } else if !text.starts_with('[') {
            self.put(path, text, in_list);
            return Ok(());
        }
        let items = parse::<Vec<&RawValue>>(text)?;
        if items.is_empty() {
            self.put_empty_list(path);
        }
        for item in items.iter().map(|item| item.get()) {
            if item.starts_with('[') {
                self.put(path, INNER_LIST.encode_utf8(&mut [0; 4]), true);
            }
            self.value(item, path, depth + 1, true)?;
        }
        Ok(())
    }

    /// It is as empty in the columns that its objects would have had.
    fn put_empty_list(&mut self, path: &str) {
        self.put(path, "null", true);
        for (title, cell) in self.titles.iter().zip(&mut self.cells) {
            if cell.is_empty() && title.strip_prefix(path).is_some_and(|it| it.starts_with('.')) {
                cell.push(ITEM);
            }
        }
    }

    fn put(&mut self, path: &str, json: &str, in_list: bool) {
        let Some(at) = self.place(path) else { return };
        let cell = &mut self.cells[at];
        if in_list {
            cell.push(ITEM)
        } else {
            cell.clear()
        }
        match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            None if json == "null" => {}
            None => cell.push_str(json),
            Some(plain) if !plain.contains('\\') => cell.push_str(plain),
            // Half a surrogate pair in a review must not refuse its row. Here it becomes a control
            // character, as our own marks do, which no name may hold.
            Some(_) => {
                let text = parse::<String>(json).unwrap_or_else(|_| "\u{1a}".into());
                cell.push_str(&text.replace([ITEM, INNER_LIST], "\u{1a}"));
            }
        }
    }

    /// The column with this title, which is added if there is room.
    pub fn place(&mut self, path: &str) -> Option<usize> {
        if let Some(&at) = self.places.get(path) {
            return Some(at);
        } else if self.is_closed {
            return None;
        } else if self.titles.len() >= MOST_KEYS {
            let wanted = self.wanted.iter().position(|title| *title == path.to_lowercase())?;
            self.wanted.swap_remove(wanted);
        }
        self.places.insert(path.to_owned(), self.titles.len());
        self.titles.push(path.to_owned());
        self.cells.push(String::new());
        Some(self.titles.len() - 1)
    }
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, String> {
    serde_json::from_str(text).map_err(|cause| {
        let cause = shortened(cause).replace(" at line 1 column ", " at column ");
        format!("the line is not one whole JSON object: {cause}")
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
