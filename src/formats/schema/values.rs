//! Cells as ids, weights and times. A bad one is refused, or passed over and counted.

use std::fmt::Write;

use super::times::Times;
use super::weights::Weights;
use crate::error::Error;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{
    Cell, Fault, Origin, Row, Sample, as_integer, has_lost_digits, is_missing, is_number, question,
};
use crate::graph::{Reading, Time, check_weight};
use crate::wording::{Message, Remedy, counted, excerpt, message};

/// How often something happened, and where first.
#[derive(Default)]
pub(crate) struct Tally {
    count: u64,
    first: (u64, String),
}

impl Tally {
    pub fn add(&mut self, origin: &Origin, line: u64) {
        if self.count == 0 || line < self.first.0 && !origin.is_part {
            self.first = (line, origin.place(line));
        }
        self.count += 1;
    }

    pub fn note(&self, what: impl Into<Message>) -> Option<Message> {
        let Self { count, first: (_, first) } = self;
        (*count > 0)
            .then(|| message![counted(*count, "row"), format!(", first on {first}, "), what])
    }
}

#[derive(Default)]
pub(crate) struct Values {
    /// The options in force for the current file.
    pub reading: Reading,
    pub origin: Origin,
    pub line: u64,
    /// Beside an earlier file's words, this one may have plain numbers.
    takes_numbers: bool,
    weights: Weights,
    pub(super) times: Times,
    /// An option or a store of events asks for times. Otherwise only a title has offered them.
    pub needs_times: bool,
    /// Why such times were given up.
    pub unread_times: Option<Error>,
    pub has_weighed: bool,
    /// Whether some id was typed as a text, and whether some was as an integer.
    pub id_types: [bool; 2],
    bad_weights: Tally,
    light_rows: Tally,
    missing_ids: Tally,
}

impl Values {
    /// Starts on a file, or on other rules for it. The counts go on.
    pub fn begin(&mut self, options: &ReadOptions) {
        self.reading = options.reading();
        let has_numbers = self.reading.weights.iter().any(|(word, _)| is_number(word));
        self.takes_numbers = options.given.weights.is_empty() && !has_numbers;
        self.needs_times = self.reading.has_events
            || self.reading.time.is_some()
            || options.given.time_format.is_some();
        (self.weights, self.times) = (Weights::default(), Times::new(&self.reading));
    }

    /// Spreadsheets separate fields by semicolons where the comma is the decimal mark.
    pub fn set_semicolons(&mut self, semicolons: bool) {
        self.weights.semicolons = semicolons;
    }

    pub fn time_format(&self) -> Option<String> {
        self.times.format.clone()
    }

    /// The id of one end, from 0. `None` if it is missing and that is to be passed over.
    pub fn id<'a>(
        &mut self,
        cell: Cell<'a>,
        end: usize,
        row: &Row,
        buffer: &'a mut String,
    ) -> Result<Option<&'a str>, Message> {
        let role = ["source", "target"][end];
        match cell {
            Cell::Text(text)
                if text.starts_with(|it: char| it.is_ascii_digit() || it == '-')
                    && text.contains(['.', '+']) =>
            {
                self.id_types[0] = true;
                if has_lost_digits(text) && !self.reading.keep_missing_ids {
                    return Err(
                        format!("the id {text} has lost digits; save the ids as text").into()
                    );
                }
                // R writes the id 100000 as 1e+05.
                if let Some((digit, zeros)) = text.split_once("e+0")
                    && let (1, Ok(zeros @ 5..=9)) = (digit.len(), zeros.parse())
                    && !self.reading.keep_missing_ids
                {
                    *buffer = digit.to_owned() + &"0".repeat(zeros);
                    return Ok(Some(buffer));
                }
                let whole = as_integer(text);
                let is_read = self.reading.integer_ids || self.reading.numbered[end];
                *buffer = if is_read { whole.into() } else { text.into() };
                return Ok(Some(buffer));
            }
            Cell::Text(text)
                if !is_missing(text) || self.reading.keep_missing_ids && !text.is_empty() =>
            {
                self.id_types[0] = true;
                return Ok(Some(text));
            }
            Cell::Text(_) => {}
            Cell::Unfit(what) => return Err(format!("the {role} is {what}, and no id").into()),
            _ if cell.is_blank() => {}
            _ => {
                self.id_types[1] = cell.is_integer_id().map_err(|error| error.message())?;
                buffer.clear();
                match cell {
                    Cell::Integer(number @ 0..=0xffff_ffff) => {
                        buffer.push_str(itoa::Buffer::new().format(number as u32))
                    }
                    _ => _ = write!(buffer, "{cell}"),
                }
                return Ok(Some(buffer));
            }
        }
        if self.reading.skip_missing_ids {
            self.missing_ids.add(&self.origin, self.line);
            Ok(None)
        } else if cell.is_blank() {
            Err(message![
                format!("the {role} is missing; "),
                Remedy::SkipMissingIds,
                " passes over such rows"
            ])
        } else {
            let readings = vec![
                (
                    "a missing value, whose row is to be passed over".into(),
                    vec![Remedy::SkipMissingIds],
                ),
                ("a name".into(), vec![Remedy::KeepMissingIds]),
            ];
            Err(question(&format!("the {role} is {cell}"), &[Sample::of(row)], readings))
        }
    }

    /// Any finite number, since a later row may change or cancel it. `None` if the row is passed over.
    pub fn weight(&mut self, cell: Cell) -> Result<Option<f64>, Message> {
        self.has_weighed = true;
        let parsed = match cell {
            Cell::Unfit(what) => return Err(format!("the weight is {what}, and no number").into()),
            _ if cell.is_blank() => Err("the weight is missing".into()),
            Cell::Number(number) | Cell::Rounded(number) if self.takes_numbers => Ok(number),
            Cell::Integer(number) if self.takes_numbers => Ok(number as f64),
            Cell::Bool(truth) if self.takes_numbers => Ok(truth.into()),
            Cell::Text(text) => self.parse_weight(text),
            other => self.parse_weight(&other.to_string()),
        };
        match parsed
            .and_then(|it| if it.is_finite() { Ok(it) } else { check_weight(it).map(|()| it) })
        {
            Ok(weight) => Ok(Some(weight)),
            Err(mut cause) if !self.reading.skip_bad_weights => {
                let is_word = matches!(cell, Cell::Text(it) if it.starts_with(char::is_alphabetic) && !is_missing(it));
                cause.push_str("; ");
                let words = if is_word {
                    message![Remedy::Weights, " gives each word a weight, "]
                } else {
                    Message::default()
                };
                Err(message![cause, words, self.way_past_weights()])
            }
            Err(_) => {
                self.bad_weights.add(&self.origin, self.line);
                Ok(None)
            }
        }
    }

    fn parse_weight(&mut self, text: &str) -> Result<f64, String> {
        let words = &self.reading.weights;
        if let Some((_, weight)) = words.iter().find(|(word, _)| word == text) {
            return Ok(*weight);
        } else if words.is_empty() || self.takes_numbers && is_number(text) {
            return self.weights.parse(text, self.line);
        }
        let words = Vec::from_iter(words.iter().take(12).map(|(word, _)| excerpt(word)));
        Err(format!("the weight {} is not among the words {}", excerpt(text), words.join(", ")))
    }

    fn way_past_weights(&self) -> Message {
        let skip = message![Remedy::SkipBadWeights, " passes over such rows"];
        match self.reading.weight.is_none() && self.reading.weights.is_empty() {
            true => message![skip, ", and ", Remedy::NoWeights, " lets every edge weigh 1"],
            false => skip,
        }
    }

    pub fn is_light(&self, weight: f64) -> bool {
        self.reading.min_weight.is_some_and(|least| weight < least)
    }

    /// Whether a weight that is final, and from the current line, lets its edge through.
    pub fn passes(&mut self, weight: f64) -> Result<bool, Message> {
        let tally = match check_weight(weight) {
            _ if self.is_light(weight) => &mut self.light_rows,
            Ok(()) => return Ok(true),
            Err(_) if self.reading.skip_bad_weights => &mut self.bad_weights,
            Err(cause) => return Err(message![cause, "; ", self.way_past_weights()]),
        };
        tally.add(&self.origin, self.line);
        Ok(false)
    }

    /// That of an edge in an export, where some may have none.
    pub fn exported_time(&self, text: &str) -> Result<Option<Time>, Message> {
        let time = if matches!(text, "" | "-") { Time::LONG_AGO } else { Time::parse(text, None)? };
        Ok(Some(time).filter(|_| !self.reading.no_times))
    }

    /// `None` once times that only a title offered have proved unreadable.
    pub fn time(&mut self, cell: Result<Cell, Message>) -> Result<Option<Time>, Message> {
        let time = cell.and_then(|cell| match cell {
            _ if self.unread_times.is_some() => Ok(None),
            Cell::Time(time) => Ok(Some(time)),
            Cell::Unfit(what) => {
                Err(format!("the time is {what}, and no moment; write it as a timestamp").into())
            }
            Cell::Text(text) => self.times.parse(text, self.line).map(Some),
            other => self.times.parse(&other.to_string(), self.line).map(Some),
        });
        time.or_else(|cause| {
            self.give_up_times((self.line, cause)).map(|()| None).map_err(|it| it.1)
        })
    }

    fn give_up_times(&mut self, fault: Fault) -> Result<(), Fault> {
        if self.needs_times {
            return Err(fault);
        }
        self.unread_times.get_or_insert_with(|| self.origin.error(fault));
        Ok(())
    }

    /// Fails if the file's weights or times so far can be read in two ways.
    pub fn check(&mut self) -> Result<(), Fault> {
        self.weights.check()?;
        self.times.check().or_else(|fault| self.give_up_times(fault))
    }

    pub fn notes(&self) -> impl Iterator<Item = Message> + use<> {
        let bad = match self.reading.weights.is_empty() {
            true => "had a weight that is zero, negative, blank or no number",
            false => "had a word without a weight",
        };
        let light = format!("weighed less than {}", self.reading.min_weight.unwrap_or(0.0));
        let notes = [
            self.missing_ids.note("lacked an id"),
            self.bad_weights.note(bad),
            self.light_rows.note(light),
        ];
        notes.into_iter().flatten().map(|note| message!["skipped: ", note])
    }
}
