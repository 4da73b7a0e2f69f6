//! Passes on what commits note, without repeating it for every commit of a feed.

use std::collections::HashSet;
use std::mem::{Discriminant, discriminant};

use simrank_store::{Commit, Note};

use crate::common::{note, pass_on};

const REASONS: [&str; 2] = ["older than the window", "far ahead in time"];

#[derive(Default)]
pub struct Notes {
    told: HashSet<Discriminant<Note>>,
    /// One for each of `REASONS`.
    dropped: [Dropped; 2],
}

#[derive(Default)]
struct Dropped {
    count: u64,
    /// The count that was last told.
    told: u64,
}

impl Notes {
    pub fn see(&mut self, commit: &Commit) {
        for found in commit.notes.iter().filter(|found| self.told.insert(discriminant(found))) {
            pass_on(&found.message());
        }
        self.dropped[0].count += commit.events_late;
        self.dropped[1].count += commit.events_too_far;
        // A feed may never end, so the counts are told as they grow tenfold.
        self.tell(|count, told| count >= 10 * told);
    }

    pub fn finish(mut self) {
        self.tell(|_, _| true);
    }

    fn tell(&mut self, is_due: impl Fn(u64, u64) -> bool) {
        for (Dropped { count, told }, reason) in self.dropped.iter_mut().zip(REASONS) {
            if count > told && is_due(*count, *told) {
                let events = if *count == 1 { "event that was" } else { "events that were" };
                note(format!("note: dropped {count} {events} {reason}"));
                *told = *count;
            }
        }
    }
}
