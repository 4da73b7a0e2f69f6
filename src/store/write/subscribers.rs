//! Tells subscribers about commits, without ever waiting for one.

use crossbeam::channel::{self, Receiver, Sender};

use super::commit::check_least_move;
use crate::error::{Error, Result};
use crate::store::Commit;

const MOST_BACKLOG: usize = 1 << 20;

/// What a subscriber receives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A commit, with the moves that the subscription asked for.
    Commit(Commit),
    /// The backlog was full, so commits were not reported. A snapshot taken now includes them all.
    #[non_exhaustive]
    Missed {
        /// The number of the first one.
        first: u64,
    },
}

struct Subscriber {
    sender: Sender<Event>,
    least_move: f64,
    backlog: usize,
}

#[derive(Default)]
pub(crate) struct Subscribers(Vec<Subscriber>);

impl Subscribers {
    pub fn add(&mut self, least_move: f64, backlog: usize) -> Result<Receiver<Event>> {
        check_least_move(least_move)?;
        if !(1..=MOST_BACKLOG).contains(&backlog) {
            return Err(Error::invalid(format!(
                "the backlog must be from 1 to {MOST_BACKLOG}, not {backlog}"
            )));
        }
        // The extra place is for `Missed`.
        let (sender, receiver) = channel::bounded(backlog + 1);
        self.0.push(Subscriber { sender, least_move, backlog });
        Ok(receiver)
    }

    pub fn least_move(&self) -> Option<f64> {
        // No score moves by more than 1, so those who ask for more need no search.
        self.0
            .iter()
            .map(|subscriber| subscriber.least_move)
            .filter(|&least| least <= 1.0)
            .reduce(f64::min)
    }

    /// The commit must be published already, so that a snapshot after `Missed` includes it.
    pub fn tell(&mut self, number: u64, commit: impl Fn(f64) -> Commit) {
        self.0.retain(|Subscriber { sender, least_move, backlog }| {
            let event = match sender.len() < *backlog {
                true => Event::Commit(commit(*least_move)),
                false => Event::Missed { first: number },
            };
            // Only `Missed` takes the last place, so a full channel ends with one that is unread.
            !sender.try_send(event).is_err_and(|error| error.is_disconnected())
        });
    }
}
