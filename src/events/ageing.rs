//! The clock, and what it does to events.

use serde::{Deserialize, Serialize};

use super::faded::{AMOUNTS, ERA, FAINTEST, Faded};
use crate::graph::Time;
use crate::wording::{Message, Remedy, message};

const DAY: i64 = 86_400_000_000;
/// Clocks that are set from the network differ by far less, and zones by more.
const LONGEST_LEAD: i64 = 5 * 60_000_000;
/// A leap of this many windows looks like a mistake. A quiet week must pass all the same, and a
/// wrong year must not.
const LEAP_IN_SPANS: i64 = 1000;
const SHORTEST_LEAP: i64 = 7 * DAY;
const LONGEST_LEAP: i64 = 300 * DAY;

/// What happens to an event whose time is so far ahead that it is probably a mistake.
///
/// That is a time more than five minutes in the future, or half a window if that is less. So is one
/// that leaps ahead of the store's clock by a thousand windows or half-lives. A week is never such a
/// leap, and 300 days always are, unless they are less than two of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FarTimes {
    /// It is an error, and nothing changes.
    #[default]
    Refuse,
    /// It moves the clock like any other, however many events then expire.
    Accept,
    /// It is dropped, and counted.
    Skip,
}

impl FarTimes {
    pub(crate) fn refusal(why: &str) -> Message {
        let doubt = Self::doubt(format!("the time {why}, so it would age every other event"));
        message![doubt, ", or ", Remedy::SkipFarTimes, " to drop such events"]
    }

    /// For a time that can be accepted, but not skipped.
    pub(crate) fn doubt(cause: String) -> Message {
        message![cause, "; give ", Remedy::AcceptFarTimes, " if it is right"]
    }
}

/// How events grow old. Both spans are in microseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ageing {
    pub window: Option<i64>,
    pub half_life: Option<i64>,
}

/// Where a store stands in time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Timeline {
    /// The latest time that it has seen.
    pub clock: Option<Time>,
    /// Events inside the window.
    pub live: u64,
    /// Events that were never counted, because they came too late or too early.
    pub dropped: u64,
}

impl Timeline {
    /// A later time is a mistake, and must not put all later changes before it.
    pub fn horizon(self, now: Time) -> Time {
        now.max(self.clock.unwrap_or(now)).plus(LONGEST_LEAD)
    }
}

impl Ageing {
    /// Whether the store is one of events.
    pub fn is_timed(self) -> bool {
        self != Self::default()
    }

    pub fn check(self) -> Result<(), String> {
        let is_sane = |span: i64| (1000..=4_000_000 * DAY).contains(&span);
        match self.window.into_iter().chain(self.half_life).all(is_sane) {
            true => Ok(()),
            false => Err("a window or half-life must be from a millisecond to 10,000 years".into()),
        }
    }

    /// Says that only a store of events has this.
    pub fn lacks(what: &str) -> Message {
        let cause = format!("this store has no {what}; only one built with ");
        message![cause, Remedy::Window, " or ", Remedy::HalfLife, " has"]
    }

    pub fn check_amount(self, amount: f64) -> Result<(), String> {
        if self.half_life.is_some() && !AMOUNTS.contains(&amount) {
            return Err(format!(
                "with a half-life, an amount must be from 1e-100 to 1e100, not {amount:e}"
            ));
        }
        Ok(())
    }

    /// The earliest time that still counts at this clock.
    pub fn first_live(self, clock: Option<Time>) -> Time {
        clock.zip(self.window).map_or(Time::MIN, |(clock, window)| clock.plus(1 - window))
    }

    fn span(self) -> i64 {
        self.window.or(self.half_life).unwrap_or(i64::MAX)
    }

    /// Says why moving the clock to `time` looks like a mistake, if it does. See [`FarTimes`].
    pub fn too_far(self, clock: Option<Time>, time: Time, now: Time) -> Option<String> {
        let usual = self.span().saturating_mul(LEAP_IN_SPANS).clamp(SHORTEST_LEAP, LONGEST_LEAP);
        let leap = usual.max(self.span().saturating_mul(2));
        let leaps = clock.filter(|&clock| time.since(clock) > leap);
        self.in_the_future(clock, time, now).or_else(|| {
            leaps.map(|clock| {
                format!(
                    "{time} is {} days after the latest time before it, {clock}",
                    time.since(clock) / DAY
                )
            })
        })
    }

    /// The first half of [`too_far`](Self::too_far). A clock that was forced ahead can go on from there.
    pub fn in_the_future(self, clock: Option<Time>, time: Time, now: Time) -> Option<String> {
        let latest = now.plus(self.window.map_or(LONGEST_LEAD, |it| LONGEST_LEAD.min(it / 2)));
        let goes_on = clock.is_some_and(|clock| clock > latest && time.since(clock) <= self.span());
        (time > latest && !goes_on).then(|| format!("{time} is in the future"))
    }

    /// What an event is worth under a half-life.
    pub(super) fn weight(self, amount: f64, time: Time) -> Faded {
        let (era, half_lives) = self.place_of(time);
        Faded::new(era, amount * half_lives.exp2())
    }

    /// A stored weight as callers see it: what its events are worth at the clock.
    pub fn weight_at(self, clock: Option<Time>, weight: f64, era: i64) -> f64 {
        let Some(clock) = clock.filter(|_| self.half_life.is_some()) else { return weight };
        let (now, half_lives) = self.place_of(clock);
        (Faded { era, weight }.in_era(now) / half_lives.exp2()).max(FAINTEST)
    }

    /// The amount and time of one event that is worth this weight, and is no later than the clock.
    pub fn event_worth(self, Faded { era, weight }: Faded, clock: Time) -> (f64, Time) {
        let (now, half_lives) = self.place_of(clock);
        let doublings = weight.log2() + era.saturating_sub(now) as f64 * ERA as f64 - half_lives;
        // An amount at the clock could be too small, so whole half-lives go into the time.
        let back = if doublings.exp2() < *AMOUNTS.start() { doublings.floor() } else { 0.0 };
        let span = (back as i64).saturating_mul(self.half_life.unwrap_or(0));
        ((doublings - back).exp2().min(*AMOUNTS.end()), clock.plus(span))
    }

    /// A time's era, and the half-lives since that began.
    fn place_of(self, time: Time) -> (i64, f64) {
        let (time, half_life) =
            (i128::from(time.unix_micros()), self.half_life.unwrap_or(i64::MAX));
        let era = ERA * i128::from(half_life);
        (time.div_euclid(era) as i64, time.rem_euclid(era) as f64 / half_life as f64)
    }
}
