//! Reads a column of times, and spans of time.

use std::time::Duration;

use crate::error::{Error, Result};
use crate::formats::rows::Fault;
use crate::graph::{Reading, Time};
use crate::settings::History;
use crate::wording::{Message, Remedy, message};

const SECONDS_IN: [(&str, f64); 6] =
    [("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("d", 86_400.0), ("w", 604_800.0)];

/// Parses a number and a unit: `ms`, `s`, `m`, `h`, `d` or `w`.
///
/// ```
/// assert_eq!(simrank_store::formats::parse_span("1.5h")?.as_secs(), 5400);
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub fn parse_span(text: &str) -> Result<Duration> {
    let span = SECONDS_IN.iter().find_map(|(unit, seconds)| {
        let number: f64 = text.trim().strip_suffix(unit)?.trim().parse().ok()?;
        // Whole microseconds, so that 0.1s is not a hair less.
        Some(Duration::from_micros((number * seconds * 1e6).round() as u64))
            .filter(|_| number > 0.0)
    });
    span.ok_or_else(|| {
        Error::invalid(format!(
            "{text:?} is not a span; write a positive number and s, m, h or d, such as 30d"
        ))
    })
}

/// Parses `all` or a span, for [`Options::history`](crate::Options::history).
pub fn parse_history(text: &str) -> Result<History> {
    let unfit =
        |_| Error::invalid(format!("a history is \"all\" or a span such as 90d, not {text:?}"));
    if text == "all" {
        Ok(History::All)
    } else {
        parse_span(text).map(History::Span).map_err(unfit)
    }
}

/// Parses the times of one column, and keeps track of numbers that may be dates.
///
/// A simulation's seconds pass through 2024 and 20240301 too, so no number decides this alone.
#[derive(Default)]
pub(super) struct Times {
    pub format: Option<String>,
    counts_seconds: bool,
    /// The first number that may be a date, its line, and the format that reads it as one.
    first_like_date: Option<(String, u64, &'static str)>,
    now: Option<Time>,
    like_dates: u64,
    other_odd_numbers: u64,
}

impl Times {
    pub fn new(reading: &Reading) -> Self {
        Self {
            format: reading.time_format.clone(),
            counts_seconds: reading.counts_seconds,
            ..Self::default()
        }
    }

    pub fn parse(&mut self, text: &str, line: u64) -> Result<Time, Message> {
        let time = Time::parse(text, self.format.as_deref())?;
        if let (None, false, Ok(number)) = (&self.format, self.counts_seconds, text.trim().parse())
        {
            match Time::format_as_date(number) {
                Some(format) => {
                    self.like_dates += 1;
                    self.first_like_date.get_or_insert_with(|| (number.to_string(), line, format));
                }
                None => {
                    self.other_odd_numbers +=
                        u64::from(time.is_early() || time > *self.now.get_or_insert_with(Time::now))
                }
            }
        }
        Ok(time)
    }

    /// Takes on the pattern of these dates if they leave no doubt, as `24/06/2020` does not.
    pub fn learn_format<'a>(&mut self, dates: impl Iterator<Item = &'a str> + Clone) {
        let first = dates
            .clone()
            .next()
            .filter(|it| self.format.is_none() && Time::parse(it, None).is_err());
        let mut patterns = first.map(Time::patterns_for).unwrap_or_default();
        patterns.retain(|it| {
            it.contains("%Y") && dates.clone().all(|date| Time::parse(date, Some(it)).is_ok())
        });
        self.format = self.format.take().or(patterns.pop().filter(|_| patterns.is_empty()));
    }

    /// Fails if, of the numbers so far that are no plain Unix times, over nine in ten may be dates.
    pub fn check(&self) -> Result<(), Fault> {
        let first = self.first_like_date.as_ref();
        let Some((number, line, format)) =
            first.filter(|_| self.like_dates > 9 * self.other_odd_numbers)
        else {
            return Ok(());
        };
        let (date, unit) = match *format {
            Time::EXCEL => ("a spreadsheet's date", "s"),
            "%Y" => ("a year", "s"),
            _ => ("a date", if number.len() <= 10 { "s" } else { "ms" }),
        };
        Err((
            *line,
            message![
                format!("the time {number} could be {date} or a Unix time; say which with "),
                Remedy::TimeFormat(Some((*format).into())),
                " or ",
                Remedy::TimeFormat(Some(unit.into()))
            ],
        ))
    }
}
