//! Event logs: rows shaped like a store's own file. Each is judged alone, as it arrives.

use super::ends::Ends;
use super::stream::{Changes, Parser};
use crate::error::Result;
use crate::formats::detect::{is_thing, roles, separator};
use crate::formats::input::Input;
use crate::formats::options::ReadOptions;
use crate::formats::sieve::{Sieve, with_way_past};
use crate::formats::text::{
    Delimiter, Fields, Lines, Sample, attribute, excerpt, is_attributes, time_in,
};
use crate::graph::{Change, Column, Reading};
use crate::wording::{Message, Remedy, message};

/// Starts to read rows that each add to an edge's weight, at a time if they have one.
///
/// Give it the store's [`Reading`] through [`ReadOptions::like`], or name the columns. Without
/// either, the first two are the endpoints. A header is optional, may have the columns in another
/// order, and may come again later, as in logs that were joined.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_edges, read_events};
/// use simrank_store::{Batch, Options, Store};
///
/// # let folder = tempfile::tempdir()?;
/// let clicks = Input::from_reader("clicks.csv", "user,item\n1,tea\n".as_bytes());
/// let (edges, _) = read_edges(clicks, &ReadOptions::default().bipartite(true))?;
/// let store = Store::build(folder.path(), &edges, Options::default())?;
///
/// let options = ReadOptions::default().like(store.snapshot().reading()?.unwrap_or_default());
/// for event in read_events(Input::from_reader("feed", "1,tea\n".as_bytes()), &options)? {
///     store.apply(Batch::new().push(&event?.1))?;
/// }
/// assert_eq!(store.snapshot().in_edges("right:tea")?[0].weight, 2.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_events(input: Input, options: &ReadOptions) -> Result<Changes> {
    let (given, like) = (options.reading(), options.like.clone().unwrap_or_default());
    let names_columns = options.picks_endpoints() || given.weight.is_some() || given.time.is_some();
    let end = |number| Column { title: None, number: Some(number) };
    let parser = EventParser {
        sieve: Sieve::new(&given),
        given_delimiter: options.given_delimiter()?,
        header: options.header,
        ends: Ends::new(options),
        columns: [
            Some(given.source.or(like.source.clone()).unwrap_or(end(1))),
            Some(given.target.or(like.target.clone()).unwrap_or(end(2))),
            given.weight.or(like.weight.clone()),
            given.time.or(like.time.clone()),
        ],
        like: Reading { width: if names_columns { 0 } else { like.width }, ..like },
        fields: None,
        started: false,
    };
    Ok(Changes::new(options.lines(input)?.encoded_like(options.earlier_encoding()), parser))
}

const ROLES: [&str; 4] = ["source", "target", "weight", "time"];

struct EventParser {
    given_delimiter: Option<Delimiter>,
    header: Option<bool>,
    ends: Ends,
    /// In the order of `ROLES`.
    columns: [Option<Column>; 4],
    /// Its width is that of the last header, once there has been one.
    like: Reading,
    /// Made for the first row.
    fields: Option<Fields>,
    sieve: Sieve,
    started: bool,
}

impl Parser for EventParser {
    fn next_change(&mut self, lines: &mut Lines) -> Result<Option<(u64, Change)>> {
        while lines.advance_to_row()? {
            let (line, is_filler) =
                (lines.number(), |mark: char| mark.is_whitespace() || ",;|".contains(mark));
            if lines.text().chars().all(is_filler) {
                continue;
            }
            let mut fields = match (self.fields.take(), Delimiter::from_sep_line(lines.text())) {
                (Some(fields), _) => fields,
                (None, Some(declared)) => {
                    self.given_delimiter.get_or_insert(declared);
                    continue;
                }
                (None, None) => {
                    Fields::new(self.delimiter(lines).map_err(|cause| lines.error(cause))?)
                }
            };
            fields.split_record(lines)?;
            let event =
                self.row(&fields, line).map_err(|cause| lines.error_at(Some(line), cause))?;
            self.sieve.check_times(lines.file())?;
            (self.fields, self.started) = (Some(fields), true);
            if let Some(event) = event {
                return Ok(Some((line, event)));
            }
        }
        Ok(None)
    }

    fn weight_was_given(&self) -> bool {
        self.columns[2].is_some()
    }

    fn notes(&self) -> Vec<Message> {
        self.sieve.notes().collect()
    }
}

impl EventParser {
    /// The earlier file's separator, unless the first row lacks it.
    fn delimiter(&self, lines: &Lines) -> Result<Delimiter, Message> {
        let earlier = self.like.delimiter.as_deref().and_then(|text| Delimiter::parse(text).ok());
        let splits = |earlier: &Delimiter| {
            let (first, rest) = earlier.cut(lines.text().trim());
            // A blank may be part of a time, or follow a comma.
            rest.is_some() && !(*earlier == Delimiter::Blanks && first.contains([',', ';', '|']))
        };
        match self.given_delimiter.clone().or(earlier.filter(splits)) {
            Some(delimiter) => Ok(delimiter),
            None => separator(&Sample::of_line(lines.number(), lines.text()), None),
        }
    }

    fn row(&mut self, fields: &Fields, line: u64) -> Result<Option<Change>, Message> {
        if fields.width() == 0 || self.take_header(fields)? {
            return Ok(None);
        }
        let (width, delimiter) = (fields.width(), fields.delimiter());
        if self.like.width > 0 && width > self.like.width {
            return Err(format!(
                "the row has {width} fields where {} were expected; quote any field that holds a \
                 {delimiter}, or start with a header",
                self.like.width
            )
            .into());
        }
        let names = [fields.get(self.place(0)?), fields.get(self.place(1)?)];
        if self.sieve.skips(names, line) {
            return Ok(None);
        }
        let [source, target] = self.ends.of(names).map_err(|cause| with_way_past(cause, names))?;
        let value = match &self.columns[2] {
            None => None,
            Some(Column { title: Some(key), number: None }) if is_attributes(fields.get(2)) => {
                attribute(fields.get(2), key)
            }
            Some(_) => Some(fields.get(self.place(2)?)),
        };
        self.sieve.weights.semicolons = delimiter.starts_with(';');
        let amount = value.map_or(Ok(Some(1.0)), |text| self.sieve.weight(text, line))?;
        self.sieve.weights.check().map_err(|(_, cause)| cause)?;
        let Some(amount) = amount else { return Ok(None) };
        if self.columns[3].is_none() {
            return Ok(Some(Change::AddAmount { source, target, amount }));
        }
        let is_taken = |at| self.columns.iter().flatten().any(|it| it.number == Some(at + 1));
        let text = time_in(fields, self.place(3)?, is_taken, self.sieve.times.format.as_deref())?;
        let time = self.sieve.time(&text, line)?;
        Ok(Some(Change::Record { source, target, amount, time }))
    }

    /// The index of a role's field.
    fn place(&self, role: usize) -> Result<usize, String> {
        let column = self.columns[role].as_ref();
        column.and_then(|column| column.number?.checked_sub(1)).ok_or_else(|| {
            let name = excerpt(&column.map(Column::to_string).unwrap_or_default());
            format!("no header has the {} column {name}; start with one, or give the column's number, from 1", ROLES[role])
        })
    }

    /// If this row is a header, moves the columns to where it has them.
    fn take_header(&mut self, fields: &Fields) -> Result<bool, Message> {
        let find = |column: &Option<Column>| {
            let title = column.as_ref()?.title.as_ref()?;
            fields.iter().position(|field| field.eq_ignore_ascii_case(title))
        };
        let mut places = self.columns.each_ref().map(find);
        let is_titled =
            |role: usize| self.columns[role].as_ref().is_some_and(|column| column.title.is_some());
        let has_our_titles = match is_titled(0) && is_titled(1) {
            true => places[0].is_some() && places[1].is_some(),
            false => !self.started && places.iter().any(Option::is_some),
        };
        if !self.started && self.header == Some(false) || self.started && !has_our_titles {
            return Ok(false);
        }
        let titles: Vec<_> = fields.iter().map(str::to_owned).collect();
        let named = roles(&titles).filter(|roles| roles.sure);
        if !has_our_titles && named.is_none() && self.header.is_none() {
            return match titles
                .iter()
                .filter(|title| is_thing(title) && !title.contains(char::is_numeric))
                .count()
            {
                0 | 1 => Ok(false),
                _ => Err(message![
                    "this could be a header or an event; say which with ",
                    Remedy::Header(true),
                    " or ",
                    Remedy::Header(false)
                ]),
            };
        }
        if let (Some(named), None, None) = (named, places[0], places[1]) {
            [places[0], places[1]] = named.columns.map(Some);
        }
        for (role, (column, place)) in self.columns.iter_mut().zip(places).enumerate() {
            match (column, place) {
                (Some(column), Some(at)) => {
                    *column = Column { title: Some(titles[at].clone()), number: Some(at + 1) }
                }
                (Some(Column { title: Some(title), .. }), None) => {
                    return Err(format!(
                        "the header lacks the {} column {}; name the columns with their options",
                        ROLES[role],
                        excerpt(title)
                    )
                    .into());
                }
                _ => {}
            }
        }
        self.like.width = titles.len();
        Ok(true)
    }
}
