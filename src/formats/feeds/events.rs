//! Event logs: rows shaped like a store's own file. Each is judged alone, as it arrives.

use super::stream::{Changes, Pending};
use crate::error::{Error, Result};
use crate::formats::bytes::Input;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Purpose, Rows};
use crate::formats::schema::{Naming, Schema, Sink, Values, is_edge_header};
use crate::graph::{Change, InputFormat, Repeats, Side, Time};
use crate::wording::{Message, Remedy, message};

/// Starts to read rows that each add to an edge's weight, at a time if they have one.
///
/// Give it the store's [`Reading`](crate::formats::Reading) through [`ReadOptions::like`], or name the columns. Without
/// either, the first two are the endpoints. A header is optional, may have the columns in another
/// order, and may come again later, as in logs that were joined. In a store of sums, a negative amount is taken away.
/// The rows may be any table, or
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
    options.check()?;
    let (given, has_baskets) = (
        &options.given,
        options.like.as_ref().is_some_and(|it| it.format == Some(InputFormat::Baskets)),
    );
    if has_baskets && !options.picks_endpoints() {
        let cause = "the store was built from baskets, but an event needs its basket's id; write that in each row, and give ";
        return Err(Error::input(
            input.name(),
            None,
            message![cause, Remedy::Source(None), " and ", Remedy::Target(None)],
        ));
    }
    let mut rows = Rows::open(input, options, Purpose::Edges, &|row| is_edge_header(row, options))?;
    let mut schema = rows.choose_early(|top| {
        let schema = Schema::choose(top, options, true)?;
        let (columns, is_empty) = (&schema.columns, top.rows.is_empty());
        if columns.weight.is_none()
            && !is_empty
            && (given.min_weight.is_some() || !given.weights.is_empty())
        {
            let option = if given.weights.is_empty() { Remedy::MinWeight } else { Remedy::Weights };
            return Err((
                0,
                message![option, " needs a column of weights; give ", Remedy::WeightColumn(None)],
            ));
        } else if columns.time.is_none() && !is_empty && options.events == Some(true) {
            return Err((0, message!["this store's events need times; give ", Remedy::TimeColumn]));
        }
        Ok(schema)
    })?;
    rows.source.select(&schema.columns.used())?;
    let (mut pending, note) = (Pending::new(&rows.origin, options), schema.header.note.take());
    schema.begin(&mut pending);
    Ok(Changes::new(
        rows,
        Box::new(move |row, pending| schema.add(row, pending).map(drop)),
        pending,
        note,
    ))
}

impl Sink for Pending {
    fn values(&mut self) -> &mut Values {
        &mut self.values
    }

    fn read_as(&mut self, options: &ReadOptions) {
        self.values.begin(options);
        self.naming = Naming::of(options);
    }

    fn add_edge(
        &mut self,
        ids: [&str; 2],
        (amount, time): (f64, Option<Time>),
        _: bool,
    ) -> Result<(), Message> {
        let [source, target] = self.ends(ids)?;
        let is_return = amount < 0.0
            && !self.values.reading.has_events
            && self.values.reading.repeats == Some(Repeats::Sum);
        self.changes.push_back(match time {
            _ if is_return => Change::SubtractAmount { source, target, amount: -amount },
            _ if !self.values.passes(amount)? => match self.values.is_light(amount) {
                true if Side::of(&source) == Some(Side::Right) => {
                    Change::Hide { source: target, target: source }
                }
                true => Change::Hide { source, target },
                false => return Ok(()),
            },
            Some(time) => Change::Record { source, target, amount, time },
            None => Change::AddAmount { source, target, amount },
        });
        Ok(())
    }

    fn add_node(&mut self, id: &str) -> Result<(), Message> {
        let [name, _] = self.names([id; 2])?;
        self.changes.push_back(Change::AddNode(name));
        Ok(())
    }

    fn advance(&mut self, clock: Time) {
        self.changes.push_back(Change::Advance(clock));
    }
}
