//! Reads the time of a row, and spans of time.

use std::time::Duration;

use super::delimiter::Delimiter;
use super::fields::Fields;
use crate::error::{Error, Result};
use crate::graph::Time;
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
        Error::Invalid(format!(
            "{text:?} is not a span; write a positive number and s, m, h or d, such as 30d"
        ))
    })
}

/// The time in field `at`. Between blanks, a date takes the time of day and zone that follow it.
pub(crate) fn time_in(fields: &Fields, at: usize, format: Option<&str>) -> Result<Time, Message> {
    let is_clock =
        |text: &str| text.contains(':') && text.starts_with(|first: char| first.is_ascii_digit());
    let is_zone = |text: &str| {
        ["UTC", "GMT", "AM", "PM"].contains(&text)
            || text.len() >= 5 && text.starts_with(['+', '-'])
    };
    let [date, clock, zone] = [0, 1, 2].map(|after| fields.get(at.saturating_add(after)));
    if *fields.delimiter() != Delimiter::Blanks || !is_clock(clock) {
        return Time::parse(date, format);
    }
    Time::parse(&format!("{date} {clock} {}", if is_zone(zone) { zone } else { "" }), format)
}

/// Refuses times that could all as well be dates without separators.
pub(crate) fn check_not_compact<'a>(
    mut times: impl Iterator<Item = &'a str>,
) -> Result<(), Message> {
    match times.next().filter(|first| Time::could_be_compact_date(first)) {
        Some(text) if times.all(Time::could_be_compact_date) => {
            let (pattern, unit) =
                (&"%Y%m%d%H%M%S"[..text.len() - 2], if text.len() == 8 { "s" } else { "ms" });
            Err(message![
                format!("the time {text} could be a date or a Unix time; say which with "),
                Remedy::TimeFormat(Some(pattern.into())),
                " or ",
                Remedy::TimeFormat(Some(unit.into()))
            ])
        }
        _ => Ok(()),
    }
}
