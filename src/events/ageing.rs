//! The clock, and what it does to events.

use serde::{Deserialize, Serialize};

use crate::graph::Time;
use crate::wording::{Advice, Message};

const DAY: i64 = 86_400_000_000;
/// A leap of this many windows looks like a mistake. A quiet week must pass all the same, and a
/// wrong year must not.
const LEAP_IN_SPANS: i64 = 1000;
const SHORTEST_LEAP: i64 = 7 * DAY;
const LONGEST_LEAP: i64 = 300 * DAY;
/// A row's weights are rescaled once in this many half-lives, long before they could overflow.
const ERA: i128 = 256;
/// Under a half-life, amounts keep this far from the ends of `f64`, and weights stop fading at the
/// third, where they count for nothing beside any new event.
const AMOUNTS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;
const FAINTEST: f64 = 1e-300;

/// What happens to an event whose time is so far ahead that it is probably a mistake.
///
/// That is a time more than a day in the future, or one that leaps ahead of the store's clock by
/// a thousand windows or half-lives. A week is never such a leap, and 300 days always are, unless
/// they are less than two of them.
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
        Advice::AcceptOrSkipTime.after(format!("the time {why}, so it would age every other event"))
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
        let goes_on =
            clock.is_some_and(|clock| clock > now.plus(DAY) && time.since(clock) <= self.span());
        (time > now.plus(DAY) && !goes_on).then(|| format!("{time} is in the future"))
    }

    /// The era of a row whose newest event has this time.
    pub(super) fn era(self, time: Time) -> i64 {
        let era =
            |half_life| i128::from(time.unix_micros()).div_euclid(ERA * i128::from(half_life));
        self.half_life.map_or(0, |half_life| era(half_life) as i64)
    }

    /// Half-lives from the start of an era to a time.
    fn half_lives(self, era: i64, time: Time) -> f64 {
        self.half_life.map(i128::from).map_or(0.0, |half_life| {
            let start = (ERA * half_life).saturating_mul(era.into());
            i128::from(time.unix_micros()).saturating_sub(start) as f64 / half_life as f64
        })
    }

    /// An event's weight in a row of this era. It grows with time, in place of all others fading.
    pub(super) fn weight(self, amount: f64, time: Time, era: i64) -> f64 {
        (amount * self.half_lives(era, time).exp2()).max(FAINTEST)
    }

    /// A weight of one era in a later one.
    pub(super) fn rescaled(weight: f64, from: i64, to: i64) -> f64 {
        (weight * (ERA as f64 * from.saturating_sub(to) as f64).exp2()).max(FAINTEST)
    }

    /// A stored weight as callers see it: what its events are worth at the clock.
    pub fn weight_at(self, clock: Option<Time>, weight: f64, era: i64) -> f64 {
        match clock.filter(|_| self.half_life.is_some()) {
            Some(clock) => (weight / self.half_lives(era, clock).exp2()).max(FAINTEST),
            None => weight,
        }
    }
}
