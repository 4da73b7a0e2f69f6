//! Where the rows of an event log have their values: as the options say, the store's file, or a header.

use std::borrow::Cow;

use crate::formats::detect::{EXPORT_TITLES, are_titles, is_bare, is_title, name_two_kinds, roles};
use crate::formats::options::ReadOptions;
use crate::formats::text::{Fields, Objects, attribute, excerpt, is_attributes, time_in};
use crate::graph::Column;
use crate::wording::{Message, Remedy, message};

const ROLES: [&str; 4] = ["source", "target", "weight", "time"];
/// The store's way of reading does not apply to an export, and the other log may need it.
const OTHER_LOG: &str = "another log follows an export of events; record each by itself";

/// What one row says.
pub(super) struct Values<'a> {
    pub names: [&'a str; 2],
    pub weight: Option<&'a str>,
    pub time: Option<Cow<'a, str>>,
}

pub(super) struct EventColumns {
    /// In the order of `ROLES`.
    columns: [Option<Column>; 4],
    /// That of the last header, or else of the store's file. 0 if it is not known.
    width: usize,
    header: Option<bool>,
    is_bipartite: bool,
    /// A row or a header has been read.
    pub started: bool,
    /// The header of an export of events has been read.
    pub is_export: bool,
}

impl EventColumns {
    pub fn new(options: &ReadOptions) -> Self {
        let (given, like) = (options.reading(), options.like.clone().unwrap_or_default());
        let are_named = options.picks_endpoints() || given.weight.is_some() || given.time.is_some();
        let end = |number| Column { title: None, number: Some(number) };
        Self {
            columns: [
                Some(given.source.or(like.source).unwrap_or(end(1))),
                Some(given.target.or(like.target).unwrap_or(end(2))),
                given.weight.or(like.weight),
                given.time.or(like.time),
            ],
            width: if are_named { 0 } else { like.width },
            header: options.header,
            is_bipartite: given.bipartite,
            started: false,
            is_export: false,
        }
    }

    pub fn has_weights(&self) -> bool {
        self.columns[2].is_some()
    }

    fn title(&self, role: usize) -> Option<&str> {
        self.columns[role].as_ref()?.title.as_deref()
    }

    /// The keys of JSON objects that are in use. A column without a title goes by its role.
    pub fn keys(&self) -> [Option<&str>; 4] {
        [0, 1, 2, 3]
            .map(|role| self.columns[role].as_ref().and(self.title(role).or(Some(ROLES[role]))))
    }

    pub fn values_of_object<'a>(&self, object: &'a Objects) -> Result<Values<'a>, Message> {
        let keys = self.keys();
        let is_unseen = |key: &&str| !object.titles.iter().any(|title| is_title(title, key));
        if keys[..2].iter().flatten().all(is_unseen) {
            let [source, target] = [0, 1].map(|end| excerpt(keys[end].unwrap_or_default()));
            return Err(message![
                format!("the object has neither {source} nor {target}; name its keys with "),
                Remedy::Source(None),
                " and ",
                Remedy::Target(None)
            ]);
        }
        let [source, target, weight, time] = keys.map(|key| Some(object.get(key?)));
        let names = [source, target].map(Option::unwrap_or_default);
        Ok(Values { names, weight, time: time.map(Cow::from) })
    }

    pub fn values<'a>(
        &self,
        fields: &'a Fields,
        time_format: Option<&str>,
    ) -> Result<Values<'a>, Message> {
        let (width, delimiter) = (fields.width(), fields.delimiter());
        if self.width > 0 && width > self.width {
            return Err(format!(
                "the row has {width} fields where {} were expected; quote any field that holds a \
                 {delimiter}, or start with a header",
                self.width
            )
            .into());
        }
        let names = [fields.get(self.place(0)?), fields.get(self.place(1)?)];
        let weight = match &self.columns[2] {
            None => None,
            Some(Column { title: Some(key), number: None }) if is_attributes(fields.get(2)) => {
                attribute(fields.get(2), key)
            }
            Some(_) => Some(fields.get(self.place(2)?)),
        };
        let is_taken = |at| self.columns.iter().flatten().any(|it| it.number == Some(at + 1));
        let time = self.columns[3].as_ref();
        let time = time.map(|_| time_in(fields, self.place(3)?, is_taken, time_format));
        Ok(Values { names, weight, time: time.transpose()? })
    }

    /// The index of a role's field.
    fn place(&self, role: usize) -> Result<usize, String> {
        let column = self.columns[role].as_ref();
        column.and_then(|column| column.number?.checked_sub(1)).ok_or_else(|| {
            let name = excerpt(&column.map(Column::to_string).unwrap_or_default());
            format!("no header has the {} column {name}; start with one, or give the column's number, from 1", ROLES[role])
        })
    }

    fn places_in(&self, fields: &Fields) -> [Option<usize>; 4] {
        // Every row comes through here, and few have a type after a colon.
        let is = |field: &str, title: &str| {
            field.eq_ignore_ascii_case(title) || !self.started && is_title(field, title)
        };
        [0, 1, 2, 3].map(|role| {
            let title = self.title(role)?;
            fields.iter().position(|field| is(field, title))
        })
    }

    /// Whether this row is a header. An error says that it could be one.
    pub fn is_header(&self, fields: &Fields) -> Result<bool, Message> {
        let places = self.places_in(fields);
        let has_our_titles = match self.title(0).and(self.title(1)) {
            Some(_) => places[0].is_some() && places[1].is_some(),
            None => !self.started && places.iter().any(Option::is_some),
        };
        if self.started {
            return Ok(has_our_titles);
        } else if let Some(given) = self.header {
            return Ok(given);
        }
        let titles = Vec::from_iter(fields.iter().map(str::to_owned));
        if has_our_titles || roles(&titles).is_some_and(|it| it.sure) {
            return Ok(true);
        }
        match name_two_kinds(&titles) {
            false => Ok(false),
            true if self.is_bipartite && titles.iter().take(2).all(|it| is_bare(it)) => Ok(true),
            true => Err(message![
                "this could be a header or an event; say which with ",
                Remedy::Header(true),
                " or ",
                Remedy::Header(false)
            ]),
        }
    }

    /// Why a row of an export is bad, if it is the header of something else.
    pub fn other_log(&self, fields: &Fields) -> Option<Message> {
        let titles = Vec::from_iter(fields.iter().map(str::to_owned));
        (self.is_export && are_titles(&titles)).then(|| OTHER_LOG.into())
    }

    /// Moves the columns to where this header has them.
    pub fn take_header(&mut self, fields: &Fields) -> Result<(), String> {
        let titles = Vec::from_iter(fields.iter().map(str::to_owned));
        let has = |wanted: &str| titles.iter().any(|title| title == wanted);
        if EXPORT_TITLES.into_iter().any(has) && has("Time") {
            (self.is_export, self.columns) = (true, ROLES.map(|title| Some(Column::named(title))));
        } else if self.is_export {
            return Err(OTHER_LOG.into());
        }
        let mut places = self.places_in(fields);
        if let (Some(named), None, None) =
            (roles(&titles).filter(|it| it.sure), places[0], places[1])
        {
            [places[0], places[1]] = named.columns.map(Some);
        }
        if let Some(role) =
            (0..4).find(|&role| self.title(role).is_some() && places[role].is_none())
        {
            return Err(format!(
                "the header lacks the {} column {}; name the columns with their options",
                ROLES[role],
                excerpt(self.title(role).unwrap_or_default())
            ));
        }
        for (column, place) in self.columns.iter_mut().zip(places) {
            if let Some(at) = place {
                *column = Some(Column { title: Some(titles[at].clone()), number: Some(at + 1) });
            }
        }
        self.width = titles.len();
        Ok(())
    }
}
