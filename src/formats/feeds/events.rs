//! Event logs: rows shaped like a store's own file. Each is judged alone, as it arrives.

use std::collections::VecDeque;

use super::ends::Ends;
use super::event_columns::{EventColumns, Values};
use super::stream::{Changes, Parser};
use super::titles::skip_titles;
use crate::error::{Error, Result};
use crate::formats::detect::separator;
use crate::formats::input::Input;
use crate::formats::options::ReadOptions;
use crate::formats::row_filter::{RowFilter, with_way_past};
use crate::formats::text::{
    Delimiter, Fields, Lines, Objects, Sample, check_lists, is_object, items,
};
use crate::graph::{Change, InputFormat, check_name};
use crate::wording::{Message, Remedy, message};

/// Starts to read rows that each add to an edge's weight, at a time if they have one.
///
/// Give it the store's [`Reading`](crate::formats::Reading) through [`ReadOptions::like`], or name the columns. Without
/// either, the first two are the endpoints. A header is optional, may have the columns in another
/// order, and may come again later, as in logs that were joined. The rows may be JSON Lines too, or
/// an export of a store's events, which is taken as it is.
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
    options.check_weights()?;
    let (columns, like) = (EventColumns::new(options), options.like.as_ref());
    let refused = |cause| Error::input(input.name(), None, cause);
    if !columns.has_weights() {
        options.check_unweighted().map_err(refused)?;
    }
    if like.is_some_and(|it| it.format == Some(InputFormat::Baskets)) && !options.picks_endpoints()
    {
        return Err(refused(message![
            "the store was built from baskets, but an event needs its basket's id; ",
            "write that in each row, and give ",
            Remedy::Source(None),
            " and ",
            Remedy::Target(None)
        ]));
    }
    let lines = options.lines(input)?.encoded_like(options.earlier_encoding());
    let parser = EventParser {
        given_delimiter: options.delimiter_of(&lines)?,
        earlier_delimiter: like.and_then(|it| Delimiter::parse(it.delimiter.as_deref()?).ok()),
        columns,
        events: Events::new(options),
        fields: None,
        objects: None,
        skipped: None,
    };
    Ok(Changes::new(lines, parser))
}

struct EventParser {
    given_delimiter: Option<Delimiter>,
    earlier_delimiter: Option<Delimiter>,
    columns: EventColumns,
    events: Events,
    /// One of these two is made for the first row.
    fields: Option<Fields>,
    objects: Option<Objects>,
    /// The note on lines of title.
    skipped: Option<Message>,
}

impl Parser for EventParser {
    fn next_change(&mut self, lines: &mut Lines) -> Result<Option<(u64, Change)>> {
        let is_filler = |mark: char| mark.is_whitespace() || ",;|".contains(mark);
        while self.events.ready.is_empty() && lines.advance_to_row()? {
            if lines.text().chars().all(is_filler) {
                continue;
            }
            match self.columns.started {
                true => self.row(lines)?,
                false => self.first_row(lines)?,
            }
        }
        Ok(self.events.ready.pop_front())
    }

    fn notes(&self) -> Vec<Message> {
        self.skipped.clone().into_iter().chain(self.events.filter.notes()).collect()
    }
}

impl EventParser {
    fn first_row(&mut self, lines: &mut Lines) -> Result<()> {
        if let Some(declared) = Delimiter::from_sep_line(lines.text()) {
            self.given_delimiter.get_or_insert(declared);
            return Ok(());
        } else if is_object(lines.text()) {
            self.objects = Some(Objects::new(self.columns.keys().into_iter().flatten()));
            return self.row(lines);
        }
        // A title of two words would pass for an event, so a file is searched for a header first.
        let usual = self.given_delimiter.as_ref().or(self.earlier_delimiter.as_ref());
        let is_odd = usual.is_some_and(|usual| usual.cut(lines.text().trim()).1.is_none());
        if is_odd && lines.is_all_there && self.skips_titles(lines)? {
            return Ok(());
        }
        let (line, delimiter) = (lines.number(), self.delimiter(lines.text()));
        self.fields = delimiter.clone().ok().map(Fields::new);
        let read = delimiter.map_err(|cause| lines.error(cause)).and_then(|_| self.row(lines));
        match read.is_err() && lines.number() == line && self.skips_titles(lines)? {
            true => Ok(()),
            false => read,
        }
    }

    fn skips_titles(&mut self, lines: &mut Lines) -> Result<bool> {
        let header_in = |text: &str| {
            let mut fields = Fields::new(self.delimiter(text).ok()?);
            (fields.split(text).is_ok() && self.columns.is_header(&fields) == Ok(true))
                .then_some(fields)
        };
        let note = skip_titles(lines, header_in, |_| false)?;
        let is_skipped = note.is_some();
        self.skipped = self.skipped.take().or(note);
        Ok(is_skipped)
    }

    /// The earlier file's separator, unless this line lacks it.
    fn delimiter(&self, text: &str) -> Result<Delimiter, Message> {
        let splits = |earlier: &Delimiter| {
            let (first, rest) = earlier.cut(text.trim());
            // A blank may be part of a time, or follow a comma.
            rest.is_some() && !(*earlier == Delimiter::Blanks && first.contains([',', ';', '|']))
        };
        match self.given_delimiter.clone().or(self.earlier_delimiter.clone().filter(splits)) {
            Some(delimiter) => Ok(delimiter),
            None => separator(&Sample::of_line(1, text), &ReadOptions::default()),
        }
    }

    fn row(&mut self, lines: &mut Lines) -> Result<()> {
        let Self { columns, events, fields, objects, .. } = self;
        let line = lines.number();
        let taken = match (objects, fields) {
            (Some(objects), _) => {
                objects.read(lines.text()).map_err(|cause| lines.error(cause))?;
                columns.values_of_object(objects).and_then(|values| events.add(values, line))
            }
            (_, Some(fields)) => {
                fields.split_record(lines)?;
                events.add_row(fields, columns, line)
            }
            _ => Ok(()),
        };
        taken.map_err(|cause| lines.error_at(Some(line), cause))?;
        events.filter.check_times(lines.file())?;
        columns.started = true;
        Ok(())
    }
}

/// Turns the values of rows into changes.
struct Events {
    ends: Ends,
    filter: RowFilter,
    split: Option<Delimiter>,
    /// A row with a list gives several.
    ready: VecDeque<(u64, Change)>,
    for_export: ReadOptions,
}

impl Events {
    fn new(options: &ReadOptions) -> Self {
        let (ends, filter, split) =
            (Ends::new(options), RowFilter::new(options), options.item_separator());
        Self { ends, filter, split, ready: VecDeque::new(), for_export: options.for_export() }
    }

    fn add_row(
        &mut self,
        fields: &Fields,
        columns: &mut EventColumns,
        line: u64,
    ) -> Result<(), Message> {
        if fields.width() == 0 {
            return Ok(());
        } else if columns.is_header(fields)? {
            columns.take_header(fields)?;
            if columns.is_export {
                *self = Self::new(&self.for_export);
            }
            return Ok(());
        }
        self.filter.weights.semicolons = fields.delimiter().starts_with(';');
        let add = if columns.is_export { Self::add_exported } else { Self::add };
        let values = columns.values(fields, self.filter.times.format.as_deref());
        let added = values.and_then(|values| add(self, values, line));
        added.map_err(|cause| columns.other_log(fields).unwrap_or(cause))
    }

    /// A row without a target is a node, and one without either end is the clock.
    fn add_exported(&mut self, values: Values, line: u64) -> Result<(), Message> {
        let names = values.names.map(|name| name.strip_prefix('\'').unwrap_or(name));
        let change = match names {
            ["", ""] => Change::Advance(self.filter.time(&values.time.unwrap_or_default(), line)?),
            [node, ""] => check_name(node).map(|()| Change::AddNode(node.into()))?,
            _ => return self.add(Values { names, ..values }, line),
        };
        self.ready.push_back((line, change));
        Ok(())
    }

    fn add(&mut self, Values { names, weight, time }: Values, line: u64) -> Result<(), Message> {
        check_lists(names)?;
        let mut list = items(names[1], self.split.as_ref());
        let Some(needed) = self.filter.ids(names, list.is_some(), line) else { return Ok(()) };
        let ends = self.ends.of(needed).map_err(|cause| with_way_past(cause, needed))?;
        if let Some(targets) = &mut list {
            targets.retain(|target| !self.filter.skips([names[0], target], line));
            if targets.is_empty() {
                self.ready.push_back((line, Change::AddNode(self.ends.first(ends))));
                return Ok(());
            }
        }
        let amount = weight.map_or(Ok(Some(1.0)), |text| self.filter.weight(text, line))?;
        self.filter.weights.check().map_err(|(_, cause)| cause)?;
        let Some(amount) = amount else { return Ok(()) };
        let time = time.map(|text| self.filter.time(&text, line)).transpose()?;
        let event = |[source, target]: [String; 2]| match time {
            Some(time) => (line, Change::Record { source, target, amount, time }),
            None => (line, Change::AddAmount { source, target, amount }),
        };
        let Some(targets) = list else {
            self.ready.push_back(event(ends));
            return Ok(());
        };
        let edges = targets.into_iter().map(|target| self.ends.of([names[0], target]).map(event));
        self.ready.extend(edges.collect::<Result<Vec<_>, _>>()?);
        Ok(())
    }
}
