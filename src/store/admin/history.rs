//! Turns a store's history on and off.

use crate::error::{Error, Result};
use crate::events::{EdgeFact, Fact, Reach, Record};
use crate::graph::{Names, Time};
use crate::settings::History;
use crate::storage::{Head, View, Write};
use crate::store::Store;

impl Store {
    /// Keeps the graph's past from now on, or another span of it. `None` deletes all that has been kept.
    /// It is durable, and the commit number stays.
    pub fn keep_history(&self, history: Option<History>) -> Result<()> {
        self.amend(|view| {
            let (head, span) = (*view.head(), history.and_then(History::span));
            let (reach, records) = match (history, head.history) {
                (None, _) => (None, Vec::new()),
                (Some(_), Some(reach)) => (Some(Reach { span, ..reach }), Vec::new()),
                (Some(_), None) => {
                    (Some(Reach::new(span, head.commit, lost(view))), live_events(view)?)
                }
            };
            let mut write = Write::new(view.database(), Head { history: reach, ..head });
            for found in view.past(0).take_while(|_| reach.is_none()) {
                write.set_past(found?.0, None)?;
            }
            write.extend_past(view, &records, usize::MAX).map(|()| write)
        })
    }
}

/// The last date of a change that a new history lacks.
fn lost(view: &View) -> Time {
    let head = view.head();
    match head.timeline.clock {
        Some(clock) => clock.plus(-head.settings.counting.ageing.window.unwrap_or(0)),
        None if head.commit == 0 && head.nodes == 0 => Time::MIN,
        None => Time::now(),
    }
}

/// A window's history has every event that counts.
fn live_events(view: &View) -> Result<Vec<Record>> {
    let (mut names, mut entries, Head { timeline, settings, .. }) =
        (Names::default(), Vec::new(), view.head());
    for event in view.live_events() {
        let (key, tally) = event?;
        let mut ends = [view.live_name(key.source)?, view.live_name(key.target)?];
        if settings.undirected {
            ends.sort_unstable();
        }
        let [source, target] = ends.map(|name| names.intern(&name).map_err(Error::Corrupt));
        let ends = [source?, target?];
        let event = |amount| (key.time, Fact::Edge(ends, EdgeFact::Add(amount, key.time)));
        entries.extend(tally.split().map(event));
    }
    let latest = timeline.clock.unwrap_or(Time::MIN);
    Ok(Record::parts(|node| names.get(node), &entries, timeline.clock, latest).collect())
}
