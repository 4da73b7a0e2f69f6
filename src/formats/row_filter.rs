//! Lets a row through, refuses it, or passes over it and counts that, as the options say.

use super::options::ReadOptions;
use super::text::{Times, Weights, check_single, counted, excerpt, is_missing, is_number, number};
use crate::error::{Error, Result};
use crate::graph::Time;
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
pub(super) struct RowFilter {
    pub skips_bad_weights: bool,
    skips_missing_ids: bool,
    pub weights: Weights,
    /// What the column of weights holds in place of numbers, and what each weighs.
    words: Vec<(String, f64)>,
    /// There are no words, or they are an earlier file's and this one may have plain numbers.
    pub takes_numbers: bool,
    min_weight: Option<f64>,
    /// Some row has had a weight.
    pub has_weighed: bool,
    pub times: Times,
    /// Where the first time is that may be a date.
    doubted_time: Option<(Places, u64)>,
    pub places: Places,
    bad_weights: Tally,
    light_rows: Tally,
    missing_ids: Tally,
}

impl RowFilter {
    pub fn new(options: &ReadOptions) -> Self {
        let reading = options.reading();
        let has_numbers = reading.weights.iter().any(|(word, _)| is_number(word));
        Self {
            skips_bad_weights: reading.skip_bad_weights,
            skips_missing_ids: reading.skip_missing_ids,
            times: Times::new(&reading),
            takes_numbers: options.weights.is_empty() && !has_numbers,
            words: reading.weights,
            min_weight: reading.min_weight,
            ..Self::default()
        }
    }

    /// For an export, whose rows have been through a filter already.
    pub fn take_as_stored(&mut self, options: &ReadOptions) {
        (self.words, self.min_weight) = (options.weights.clone(), options.min_weight);
        (self.takes_numbers, self.times.format) = (self.words.is_empty(), None);
    }

    /// `None` if the row is to be passed over.
    pub fn weight(&mut self, text: &str, line: u64) -> Result<Option<f64>, Message> {
        check_single("weight", text)?;
        self.has_weighed = true;
        let cause = match self.parse_weight(text, line) {
            Ok(weight) => return Ok(self.unless_light(weight, line)),
            Err(cause) => cause,
        };
        let plain = number(&text.replace(',', ".")).filter(|_| self.takes_numbers);
        if let Some(weight) = plain.filter(|&weight| self.is_light(weight)) {
            return Ok(self.unless_light(weight, line));
        } else if self.skips_bad_weights {
            self.bad_weights.add(|| self.places.of(line));
            return Ok(None);
        }
        let is_word = plain.is_none() && text.starts_with(char::is_alphabetic) && !is_missing(text);
        let weigh_it = match is_word {
            true => message![Remedy::Weights, " gives each word a weight, and "],
            false => Message::default(),
        };
        Err(message![cause, "; ", weigh_it, Remedy::SkipBadWeights, " passes over such rows"])
    }

    /// As in networkx, an edge without the attribute that holds the weights weighs 1.
    pub fn weight_or_one(&mut self, text: Option<&str>, line: u64) -> Result<Option<f64>, Message> {
        match text {
            Some(text) => self.weight(text, line),
            None => Ok(self.unless_light(1.0, line)),
        }
    }

    fn parse_weight(&mut self, text: &str, line: u64) -> Result<f64, String> {
        if let Some((_, weight)) = self.words.iter().find(|(word, _)| word == text) {
            return Ok(*weight);
        } else if self.words.is_empty() || self.takes_numbers && is_number(text) {
            return self.weights.parse(text, line);
        }
        let words = Vec::from_iter(self.words.iter().take(12).map(|(word, _)| excerpt(word)));
        Err(format!("the weight {} is not among the words {}", excerpt(text), words.join(", ")))
    }

    fn is_light(&self, weight: f64) -> bool {
        self.min_weight.is_some_and(|least| weight < least)
    }

    /// The same for a weight that is a number already.
    pub fn unless_light(&mut self, weight: f64, line: u64) -> Option<f64> {
        self.has_weighed = true;
        if self.is_light(weight) {
            self.light_rows.add(|| self.places.of(line));
            return None;
        }
        Some(weight)
    }

    /// Every reader's times come through here, unless their type says that they are moments.
    pub fn time(&mut self, text: &str, line: u64) -> Result<Time, Message> {
        check_single("time", text)?;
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

    /// The ids that a row must have, unless it is passed over. A list of targets may be empty.
    pub fn ids<'a>(&mut self, ids: [&'a str; 2], is_list: bool, line: u64) -> Option<[&'a str; 2]> {
        let needed = if is_list { [ids[0]; 2] } else { ids };
        (!self.skips(needed, line)).then_some(needed)
    }

    pub fn passes_over(&self, id: &str) -> bool {
        self.skips_missing_ids && is_missing(id)
    }

    /// Whether an edge with these ids is to be passed over.
    pub fn skips(&mut self, ids: [&str; 2], line: u64) -> bool {
        let skips = ids.into_iter().any(|id| self.passes_over(id));
        if skips {
            self.missing_ids.add(|| self.places.of(line));
        }
        skips
    }

    pub fn notes(&self) -> impl Iterator<Item = Message> + use<> {
        let notes = [
            self.missing_ids.note("lacked an id"),
            self.bad_weights.note(match self.words.is_empty() {
                true => "had a weight that is zero, negative, blank or no number",
                false => "had a word without a weight",
            }),
            self.light_rows.note(format!("weighed less than {}", self.min_weight.unwrap_or(0.0))),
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
