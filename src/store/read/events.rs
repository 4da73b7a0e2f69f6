//! A store's events, in a form that replays them.

use crate::error::{Error, Result};
use crate::events::{Ageing, EventKey};
use crate::graph::{Change, NodeId, Time, stamp};
use crate::store::Snapshot;

impl Snapshot {
    /// The changes that give an empty store with the same settings this one's edges and clock: a
    /// [`Change::Record`] for each live event, oldest first, and then a [`Change::Advance`].
    ///
    /// Events of one edge at one moment come as one. A half-life alone keeps no events, so there each
    /// edge gives one at the time of its last, that is worth as much as all of its own.
    ///
    /// ```
    /// use std::time::Duration;
    /// use simrank_store::{Batch, Options, Result, Store, Time};
    ///
    /// # let (old, new) = (tempfile::tempdir()?, tempfile::tempdir()?);
    /// let options = Options::default().window(Duration::from_secs(60));
    /// let store = Store::open_or_create(old.path(), options.clone())?;
    /// store.record("ann", "tent", 1.0, Time::from_unix_seconds(10))?;
    ///
    /// let copy = Store::open_or_create(new.path(), options)?;
    /// copy.apply(store.snapshot().events()?.collect::<Result<Batch>>()?)?;
    /// assert_eq!(copy.advance(Time::from_unix_seconds(70))?.events_expired, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the store has neither a window nor a half-life.
    pub fn events(&self) -> Result<impl Iterator<Item = Result<Change>>> {
        let (view, head) = (self.view(), self.view().head());
        let (ageing, clock) = (head.settings.counting.ageing, head.timeline.clock);
        if !ageing.is_timed() {
            return Err(Error::invalid(Ageing::lacks("events")));
        }
        let events: Box<dyn Iterator<Item = _>> = match (ageing.window, clock) {
            (None, Some(clock)) => Box::new(self.faded_events(clock)?.into_iter().map(Ok)),
            _ => Box::new(view.events_between(view.first_live()..Time::MAX).map(|key| {
                let key = key?;
                let missing = || Error::Corrupt("an event has no amount".into());
                let (_, tally) = view.events(key..=key).next().ok_or_else(missing)??;
                Ok((key, tally.amount.weight()))
            })),
        };
        let record = |(key, amount): (EventKey, f64)| {
            let mut ends = [self.source.live_name(key.source)?, self.source.live_name(key.target)?];
            if head.settings.undirected {
                ends.sort_unstable();
            }
            let [source, target] = ends;
            Ok(Change::Record { source, target, amount, time: key.time })
        };
        Ok(events.map(move |event| record(event?)).chain(clock.map(|it| Ok(Change::Advance(it)))))
    }

    fn faded_events(&self, clock: Time) -> Result<Vec<(EventKey, f64)>> {
        let (view, settings, mut events) = (self.view(), self.view().head().settings, Vec::new());
        let stamps = view.all_stamps()?;
        for target in 0..view.head().ids {
            let row = view.weighed(target)?;
            let is_listed = |&source: &NodeId| !settings.undirected || source <= target;
            for source in row.links.iter().map(|link| link.id).filter(is_listed) {
                let back = || stamps.row(target).weight_of(source).filter(|_| settings.undirected);
                let time = stamps.row(source).weight_of(target).or_else(back).map_or(clock, stamp);
                let worth = |faded| settings.counting.ageing.event_worth(faded, time.min(clock));
                let event = row.faded(source).map(worth);
                events.extend(
                    event.map(|(amount, time)| (EventKey { target, source, time }, amount)),
                );
            }
        }
        events.sort_unstable_by_key(|&(key, _)| (key.time, key));
        Ok(events)
    }
}
