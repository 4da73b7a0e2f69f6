//! The one rule of detection: a reading is taken only when it clearly wins.

use crate::wording::{Message, message};

/// The points by which a reading must lead. A hint is worth about 2, and a strong sign about 8.
pub(super) const CLEAR_LEAD: f64 = 1.5;
/// For evidence that no amount of hints can outweigh.
pub(super) const CERTAIN: f64 = 20.0;

/// A refusal names up to this many readings, of those that are at most so far behind.
const MOST_NAMED: usize = 4;
const WORTH_NAMING: f64 = 4.0;

/// Adds up the points of the signs that are there.
pub(super) fn weigh(evidence: &[(bool, f64)]) -> f64 {
    evidence.iter().filter(|(is_there, _)| *is_there).map(|(_, points)| points).sum()
}

pub(super) struct Candidate<T> {
    pub reading: T,
    pub points: f64,
    /// What it is, and in brackets how to get it.
    pub advice: Message,
}

pub(super) struct Evidence<T>(pub Vec<Candidate<T>>);

impl<T> Evidence<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn offer(&mut self, reading: T, points: f64, advice: Message) {
        self.0.push(Candidate { reading, points, advice });
    }

    /// The clear winner, or else the question followed by the likely readings.
    pub fn decide(self, question: &str) -> Result<T, Message> {
        let mut all = self.0;
        all.sort_by(|a, b| b.points.total_cmp(&a.points));
        let best = all.first().map_or(0.0, |leader| leader.points);
        if all.iter().filter(|one| best - one.points < CLEAR_LEAD).count() == 1 {
            return Ok(all.swap_remove(0).reading);
        }
        let likely = all.into_iter().filter(|one| best - one.points <= WORTH_NAMING);
        let named = likely.take(MOST_NAMED).map(|one| one.advice);
        let named = named.reduce(|earlier, next| message![earlier, ", or ", next]);
        Err(message![question, " ", named.unwrap_or_default()])
    }
}
