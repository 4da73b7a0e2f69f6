//! The time of an event.

use std::fmt;
use std::str::FromStr;
use std::time::{SystemTime, UNIX_EPOCH};

use jiff::fmt::{rfc2822, strtime};
use jiff::{Timestamp, civil, tz};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::wording::{Message, Remedy, RemedyValue, excerpt, message, shortened};

/// No time that people mean is both after the year 5000 in one unit and before 1973 in the next.
const UNITS: [Unit; 4] = [
    Unit { name: "s", below: 1e11, micros: 1e6 },
    Unit { name: "ms", below: 1e14, micros: 1e3 },
    Unit { name: "us", below: 1e17, micros: 1.0 },
    Unit { name: "ns", below: f64::INFINITY, micros: 1e-3 },
];

/// The zones that RFC 2822 defines. It reads any other name as UTC.
const MAIL_ZONES: [&str; 12] =
    ["UT", "UTC", "GMT", "Z", "EST", "EDT", "CST", "CDT", "MST", "MDT", "PST", "PDT"];

/// A spreadsheet's number for 1 January 1970.
const EXCEL_DAY_OF_1970: f64 = 25_569.0;

struct Unit {
    name: &'static str,
    /// A number without a unit is in the first whose bound it is below.
    below: f64,
    micros: f64,
}

/// A moment, to the microsecond.
///
/// It parses from Unix seconds, or milliseconds and finer by their size, and from ISO 8601, where a
/// time without a zone is UTC. It displays as ISO 8601.
///
/// ```
/// use simrank_store::Time;
///
/// let time: Time = "2024-03-01 13:00+01:00".parse()?;
/// assert_eq!(time, Time::from_unix_seconds(1_709_294_400));
/// assert_eq!(time, "1709294400000".parse()?);
/// assert_eq!(time.to_string(), "2024-03-01T12:00:00Z");
/// # Ok::<(), simrank_store::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Time(i64);

impl Time {
    pub(crate) const MIN: Self = Self(i64::MIN);
    pub(crate) const MAX: Self = Self(i64::MAX);

    /// The years 1 and 9999. An edge from before the first has no place in its source's order.
    pub(crate) const LONG_AGO: Self = Self(-62_135_596_800_000_000);
    pub(crate) const FAR_AHEAD: Self = Self(253_370_764_800_000_000);

    /// The format of a spreadsheet's dates, which count days.
    pub(crate) const EXCEL: &str = "excel";

    /// By the system's clock.
    pub fn now() -> Self {
        SystemTime::now().into()
    }

    /// From seconds since 1970.
    pub fn from_unix_seconds(seconds: i64) -> Self {
        Self(seconds.saturating_mul(1_000_000))
    }

    /// From microseconds since 1970.
    pub const fn from_unix_micros(micros: i64) -> Self {
        Self(micros)
    }

    /// Microseconds since 1970.
    pub const fn unix_micros(self) -> i64 {
        self.0
    }

    /// Before 1980. A number that gives such a time is hardly a Unix time.
    pub(crate) fn is_early(self) -> bool {
        self < Self::from_unix_seconds(315_532_800)
    }

    /// The format in which a number is a date of recent times, if there is one.
    pub(crate) fn format_as_date(number: f64) -> Option<&'static str> {
        let pattern = match number as u64 {
            20_000..60_000 => return Some(Self::EXCEL),
            1800..2100 => "%Y",
            190_000..210_000 => "%Y%m",
            19_000_000..21_000_000 => "%Y%m%d",
            // From 2030 on, these are Unix times too.
            1_900_000_000..2_100_000_000
                if Self::from_unix_seconds(number as i64) > Self::now() =>
            {
                "%Y%m%d%H"
            }
            190_000_000_000..210_000_000_000 => "%Y%m%d%H%M",
            19_000_000_000_000..21_000_000_000_000 => "%Y%m%d%H%M%S",
            _ => return None,
        };
        Self::parse(&number.to_string(), Some(pattern)).is_ok().then_some(pattern)
    }

    /// The number that gives this time as a Unix time, if it is early and may have been meant as a date.
    pub(crate) fn misread_date(self) -> Option<f64> {
        let millis = self.0 as f64 / 1e3;
        let number = if millis < UNITS[0].below { millis / 1e3 } else { millis };
        (self.is_early() && Self::format_as_date(number).is_some()).then_some(number)
    }

    pub(crate) fn plus(self, micros: i64) -> Self {
        Self(self.0.saturating_add(micros))
    }

    /// Microseconds from `earlier` to this.
    pub(crate) fn since(self, earlier: Self) -> i64 {
        self.0.saturating_sub(earlier.0)
    }

    /// Parses a time that is written as [`ReadOptions::time_format`] says.
    ///
    /// [`ReadOptions::time_format`]: crate::formats::ReadOptions::time_format
    pub fn parse_as(text: &str, format: &str) -> Result<Self> {
        Self::parse(text, Some(format)).map_err(outside_a_file)
    }

    /// `format` is a unit such as `ms`, `excel`, or a `strptime` pattern.
    pub(crate) fn parse(text: &str, format: Option<&str>) -> Result<Self, Message> {
        let text = text.trim();
        let unit = UNITS.iter().find(|unit| Some(unit.name) == format);
        let is_excel = format == Some(Self::EXCEL);
        let found = match (text.parse::<f64>(), format) {
            _ if text.is_empty() => return Err("the time is missing".into()),
            (_, Some(pattern)) if unit.is_none() && !is_excel => from_pattern(text, pattern)?,
            // A spreadsheet keeps milliseconds, and the digits after them are noise.
            (Ok(days), _) if is_excel => {
                from_number(text, ((days - EXCEL_DAY_OF_1970) * 86_400_000.0).round(), 1e3)
            }
            (Ok(number), _) => {
                let by_size = || UNITS.iter().find(|unit| number.abs() < unit.below);
                unit.or_else(by_size).and_then(|unit| from_number(text, number, unit.micros))
            }
            (Err(_), _) => Some(from_date(text).ok_or_else(|| why_not(text))?),
        };
        let time = found.ok_or_else(|| {
            format!("the time {} is not within the years -9999 to 9999", excerpt(text))
        })?;
        Ok(Self(time.as_microsecond()))
    }

    /// The patterns that read a text which starts with a date in numbers, as in `01/03/2024 1:30 pm`.
    pub(crate) fn patterns_for(text: &str) -> Vec<String> {
        let date = text.split([' ', 'T']).next().unwrap_or_default();
        let mark = date.matches(['/', '.', '-']).next().unwrap_or("-");
        let orders: &[_] = match Vec::from_iter(date.split(mark).map(str::len))[..] {
            [4, _, _] => &[["%Y", "%m", "%d"]],
            [_, _, 4] => &[["%d", "%m", "%Y"], ["%m", "%d", "%Y"]],
            [_, _, 2] => &[["%d", "%m", "%y"], ["%m", "%d", "%y"]],
            _ => &[],
        };
        let gap = text[date.len()..].get(..1).unwrap_or_default();
        let clocks =
            ["", "%H:%M", "%H:%M:%S", "%H:%M:%S%.f", "%I %p", "%I:%M %p", "%I:%M:%S%.f %p"];
        let zones = ["", " %z", " %:z", " %:::z", "Z", " UTC", " GMT"];
        let fitting = |order: &[&str; 3]| {
            let whole = |clock, zone| format!("{}{gap}{clock}{zone}", order.join(mark));
            let mut all = clocks.into_iter().flat_map(|clock| zones.map(|zone| whole(clock, zone)));
            all.find(|pattern| from_pattern(text, pattern).is_ok())
        };
        orders.iter().filter_map(fitting).collect()
    }
}

/// Where no file is being read there is no option to name, only formats.
fn outside_a_file(cause: Message) -> Error {
    Error::invalid(cause.worded(|remedy| match remedy.value() {
        Some(RemedyValue::Text(pattern)) => format!("'{pattern}'"),
        _ => "time format".into(),
    }))
}

fn from_number(text: &str, number: f64, micros_each: f64) -> Option<Timestamp> {
    // Nanoseconds have more digits than a float.
    let micros = match text.parse::<i64>() {
        Ok(nanos) if micros_each < 1.0 => nanos.div_euclid(1000),
        _ => (number * micros_each).round() as i64,
    };
    Timestamp::from_microsecond(micros).ok().filter(|_| number.is_finite())
}

fn in_utc(time: civil::DateTime) -> Option<Timestamp> {
    tz::Offset::UTC.to_timestamp(time).ok()
}

fn from_pattern(text: &str, pattern: &str) -> Result<Option<Timestamp>, Message> {
    let option = || Remedy::TimeFormat(None);
    let unfit = |cause| {
        message![
            format!("the time {} does not fit ", excerpt(text)),
            option(),
            format!(" {pattern:?}: {}", shortened(cause))
        ]
    };
    if !pattern.contains('%') {
        return Err(message![
            option(),
            format!(" is s, ms, us, ns, excel or a pattern such as %d/%m/%Y, not {pattern:?}")
        ]);
    }
    // pandas writes 20240301.0 in a column that has gaps.
    let whole =
        text.strip_suffix(".0").filter(|it| it.parse::<u64>().is_ok() && !pattern.contains('.'));
    let mut parts = strtime::parse(pattern, whole.unwrap_or(text)).map_err(unfit)?;
    // A year or a month stands for its first day.
    if pattern.split('%').skip(1).all(|field| field.starts_with(['Y', 'y', 'm', 'b', 'B'])) {
        parts.set_month(parts.month().or(Some(1))).and(parts.set_day(Some(1))).map_err(unfit)?;
    }
    match parts.to_timestamp() {
        Ok(time) => Ok(Some(time)),
        Err(cause) if parts.iana_time_zone().is_some() => Err(unfit(cause)),
        Err(_) => Ok(in_utc(parts.to_datetime().map_err(unfit)?)),
    }
}

fn from_date(text: &str) -> Option<Timestamp> {
    let mut iso = text.to_owned();
    // With the year first, other separators are as clear.
    if text.get(..4).is_some_and(|year| year.bytes().all(|byte| byte.is_ascii_digit())) {
        let mark = text[4..].chars().next().filter(|mark| ['/', '.'].contains(mark));
        iso = mark.map_or(iso, |mark| text.replacen(mark, "-", 2));
    }
    let iso = iso.replace(" +", "+").replace(" -", "-");
    let is_utc = |zone| ["UTC", "GMT", "Z"].iter().any(|utc| utc.eq_ignore_ascii_case(zone));
    let iso = iso.rsplit_once(' ').filter(|(_, zone)| is_utc(zone)).map_or(&*iso, |(iso, _)| iso);
    // A named zone without an offset would be ignored.
    let without_zone = || in_utc(iso.parse().ok().filter(|_| !iso.contains('['))?);
    let is_known = |name| MAIL_ZONES.iter().any(|zone| zone.eq_ignore_ascii_case(name));
    let mail = || {
        let time = rfc2822::DateTimeParser::new().parse_timestamp(text).ok();
        time.filter(|_| zone_name(text).is_none_or(is_known))
    };
    iso.parse().ok().or_else(without_zone).or_else(mail)
}

/// The word that ends a text with a time of day, before any comment in brackets.
fn zone_name(text: &str) -> Option<&str> {
    let last = text.split_once(':')?.1.split('(').next()?.split_whitespace().skip(1).last()?;
    let is_half_of_day = ["am", "pm"].iter().any(|half| half.eq_ignore_ascii_case(last));
    Some(last).filter(|_| last.bytes().all(|byte| byte.is_ascii_alphabetic()) && !is_half_of_day)
}

fn why_not(text: &str) -> Message {
    let (shown, give) =
        (excerpt(text), |pattern: &String| Remedy::TimeFormat(Some(pattern.clone())));
    match (&Time::patterns_for(text)[..], zone_name(text)) {
        ([day_first, month_first], _) => message![
            format!("the date {shown} could have the day or the month first; give its format as "),
            give(day_first),
            " or ",
            give(month_first),
            ", or write it as 2024-03-01"
        ],
        ([pattern], _) => {
            message![
                format!("{shown} is not a time in ISO 8601; give its format as "),
                give(pattern)
            ]
        }
        (_, Some(zone)) if !["UTC", "GMT"].contains(&zone) => format!(
            "{shown} is not a time with a known offset; in place of {}, write its offset from UTC, such as +0900 for Japan",
            excerpt(zone)
        )
        .into(),
        _ => message![
            format!("{shown} is not a time; "),
            "write Unix seconds, or ISO 8601 such as 2024-03-01T12:00:00Z, or give its ",
            Remedy::TimeFormat(None)
        ],
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let micros =
            |span: std::time::Duration| i64::try_from(span.as_micros()).unwrap_or(i64::MAX);
        Self(time.duration_since(UNIX_EPOCH).map_or_else(|early| -micros(early.duration()), micros))
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, None).map_err(outside_a_file)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Timestamp::from_microsecond(self.0) {
            Ok(time) => time.fmt(f),
            Err(_) => write!(f, "{} microseconds after 1970", self.0),
        }
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
