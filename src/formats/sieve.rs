//! Lets a row through, refuses it, or passes over it and counts that, as the options say.

use super::text::{Times, Weights, counted, is_missing};
use crate::error::{Error, Result};
use crate::graph::{Reading, Time};
use crate::wording::{Message, Remedy, message};

/// How often something happened, and where first.
#[derive(Default)]
pub(super) struct Tally {
    pub count: u64,
    first: String,
}

impl Tally {
    pub fn add(&mut self, place: impl FnOnce() -> String) {
        if self.count == 0 {
            self.first = place();
        }
        self.count += 1;
    }

    pub fn note(&self, what: impl Into<Message>) -> Option<Message> {
        let Self { count, first } = self;
        (*count > 0)
            .then(|| message![counted(*count, "row"), format!(", first on {first}, "), what])
    }
}

/// What messages call the lines of one file.
#[derive(Clone, Default)]
pub(super) struct Places {
    /// Only where there are several.
    pub file: Option<String>,
    /// The file has rows and no lines.
    pub are_rows: bool,
}

impl Places {
    pub fn of(&self, line: u64) -> String {
        let file = self.file.as_ref().map(|file| format!(" of {file}")).unwrap_or_default();
        format!("{} {line}{file}", if self.are_rows { "row" } else { "line" })
    }
}

#[derive(Default)]
pub(super) struct Sieve {
    pub skips_bad_weights: bool,
    skips_missing_ids: bool,
    pub weights: Weights,
    pub times: Times,
    /// Where the first time is that may be a date.
    doubted_time: Option<(Places, u64)>,
    pub places: Places,
    bad_weights: Tally,
    missing_ids: Tally,
}

impl Sieve {
    pub fn new(reading: &Reading) -> Self {
        Self {
            skips_bad_weights: reading.skip_bad_weights,
            skips_missing_ids: reading.skip_missing_ids,
            times: Times::new(reading),
            ..Self::default()
        }
    }

    /// `None` if the row is to be passed over.
    pub fn weight(&mut self, text: &str, line: u64) -> Result<Option<f64>, Message> {
        match self.weights.parse(text, line) {
            Ok(weight) => Ok(Some(weight)),
            Err(_) if self.skips_bad_weights => {
                self.bad_weights.add(|| self.places.of(line));
                Ok(None)
            }
            Err(cause) => {
                Err(message![cause, "; ", Remedy::SkipBadWeights, " passes over such rows"])
            }
        }
    }

    /// Every reader's times come through here, unless their type says that they are moments.
    pub fn time(&mut self, text: &str, line: u64) -> Result<Time, Message> {
        let time = self.times.parse(text)?;
        if self.times.has_one_like_a_date() {
            self.doubted_time.get_or_insert_with(|| (self.places.clone(), line));
        }
        Ok(time)
    }

    /// Fails if the times so far of the input `name` may be dates as well as Unix times.
    pub fn check_times(&self, name: &str) -> Result<()> {
        let (Some((places, line)), Err(cause)) = (&self.doubted_time, self.times.check()) else {
            return Ok(());
        };
        let file = places.file.as_deref().unwrap_or(name);
        Err(match places.are_rows {
            true => Error::input(file, None, message![format!("row {line}: "), cause]),
            false => Error::input(file, Some(*line), cause),
        })
    }

    /// Whether a row with these ids is to be passed over.
    pub fn skips(&mut self, ids: [&str; 2], line: u64) -> bool {
        let skips = self.skips_missing_ids && ids.into_iter().any(is_missing);
        if skips {
            self.missing_ids.add(|| self.places.of(line));
        }
        skips
    }

    pub fn notes(&self) -> impl Iterator<Item = Message> + use<> {
        let notes = [
            self.missing_ids.note("lacked an id"),
            self.bad_weights.note("had a weight that is zero, negative, blank or no number"),
        ];
        notes.into_iter().flatten().map(|note| message!["skipped: ", note])
    }
}

/// Adds to a row's error the option that skips it, if an id is blank.
pub(super) fn with_way_past(cause: impl Into<Message>, ids: [&str; 2]) -> Message {
    match ids.contains(&"") {
        true => message![cause, "; ", Remedy::SkipMissingIds, " passes over such rows"],
        false => cause.into(),
    }
}
