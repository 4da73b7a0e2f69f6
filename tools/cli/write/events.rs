//! `record` and `advance`.

use std::path::Path;

use simrank_store::formats::read_events;
use simrank_store::{Batch, FarTimes, Time};

use super::committer::Committer;
use super::feed::FeedOptions;
use crate::common::graph_input::{edge_options, open};
use crate::common::input_arguments::EdgeOptions;
use crate::common::{Failure, Outcome};

pub fn record(
    committer: Committer,
    path: &Path,
    feed: &FeedOptions,
    given: &EdgeOptions,
) -> Outcome {
    let (stats, like) = (committer.store.stats()?, committer.reading(feed.as_stored)?);
    let has_times =
        given.time_column.is_some() || like.as_ref().is_some_and(|like| like.time.is_some());
    if stats.window.or(stats.half_life).is_some() && !has_times {
        return Err(Failure::Other("this store's events need times; give --time-column".into()));
    }
    feed.run(path, committer, read_events(open(path)?, &edge_options(given, like))?)
}

pub fn advance(mut committer: Committer, text: &str, force: bool) -> Outcome {
    let format = committer.reading(false)?.and_then(|reading| reading.time_format);
    let time = match (text, format) {
        ("now", _) => Time::now(),
        (_, Some(format)) => {
            Time::parse_as(text, &format).or_else(|error| text.parse().or(Err(error)))?
        }
        (_, None) => text.parse()?,
    };
    committer.far_times = force.then_some(FarTimes::Accept);
    let clock = committer.snapshot()?.stats()?.clock;
    committer.commit_once(
        Batch::new().advance(time),
        &format!("the clock is at {}, and {time} is no later", clock.unwrap_or(time)),
    )
}
