//! `record` and `advance`.

use std::path::Path;

use simrank_store::formats::read_events;
use simrank_store::{Batch, FarTimes, Time};

use super::committer::Committer;
use super::feed::FeedOptions;
use crate::common::Outcome;
use crate::common::graph_input::{edge_options, open};
use crate::common::input_arguments::EdgeOptions;

pub fn record(
    committer: Committer,
    path: &Path,
    feed: &FeedOptions,
    given: &EdgeOptions,
) -> Outcome {
    let (stats, like) = (committer.store.stats()?, committer.reading(feed.as_stored)?);
    let options =
        edge_options(given, Some(like)).events(stats.window.or(stats.half_life).is_some());
    feed.run(path, committer, read_events(open(path)?, &options)?)
}

pub fn advance(mut committer: Committer, text: &str, force: bool) -> Outcome {
    let format = committer.reading(false)?.time_format;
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
