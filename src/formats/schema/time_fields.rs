//! Finds the whole of a time that blanks have cut into several fields.

use std::borrow::Cow;

use crate::formats::rows::{Row, is_integer};
use crate::graph::Time;
use crate::wording::{Message, Remedy, excerpt, message};

/// The usual names of zones, without those that are words too.
const ZONES: &str = "Z UTC GMT EST EDT CST CDT MST MDT PST PDT AKST AKDT HST ADT NST NDT BRT BST CET \
    CEST MEZ MESZ EET EEST MSK SAST IST PKT WIB WITA SGT HKT JST KST AWST ACST ACDT AEST AEDT NZST NZDT";
const WORDS_OR_ZONES: &str = "AFT ALMT AMT ART AST AZT BOT CAT CLT CLST COT EAT ECT GST ICT IDT IRST MMT MYT NPT PET PHT PYT TRT UYT UZT VET WAT WEST WET WIT";
const REGIONS: &str =
    "Africa America Antarctica Asia Atlantic Australia Europe Indian Pacific Etc US Canada";

/// Field `at`, with the time of day and the zone that follow it, or as many words as
/// `format` has. A field that `is_taken` for something else is no part of it.
pub(super) fn time_in<'a>(
    fields: &'a Row,
    at: usize,
    is_taken: impl Fn(usize) -> bool,
    format: Option<&str>,
) -> Result<Cow<'a, str>, Message> {
    let mut time = Cow::from(fields.text(at));
    let pattern = format.filter(|format| format.contains('%'));
    let words = |text: &str| text.split_whitespace().count();
    // A date, a time of day, its half and a zone, with room for a date in words.
    for at in (at.saturating_add(1)..fields.width()).take(8).take_while(|&at| !is_taken(at)) {
        let (next, clock) = (fields.text(at), time.split_once(':').map(|(_, clock)| clock));
        let belongs = match clock {
            Some(clock) if clock.contains(['+', '-']) || clock.ends_with('Z') => false,
            _ if pattern.is_some_and(|pattern| words(&time) < words(pattern)) => true,
            None if time.parse::<f64>().is_ok() => is_clock(next),
            None => is_clock(next) || [next, fields.text(at + 1)].into_iter().any(is_half_of_day),
            Some(_) if is_half_of_day(next) || is_zone(next) => true,
            Some(_) if pattern.is_none() && may_be_zone(next) => return Err(doubt(&time, next)),
            Some(_) => false,
        };
        if !belongs {
            break;
        }
        time.to_mut().extend([" ", next]);
    }
    Ok(time)
}

fn is_clock(text: &str) -> bool {
    let rest = text.trim_start_matches(|mark: char| mark.is_ascii_digit());
    rest.len() < text.len() && (rest.contains(':') || is_half_of_day(rest))
}

fn is_half_of_day(text: &str) -> bool {
    is_among("am pm a.m. p.m.", text)
}

fn is_among(words: &str, text: &str) -> bool {
    words.split(' ').any(|word| word.eq_ignore_ascii_case(text))
}

/// As `+01`, `-0500`, `CET`, `GMT+1` and `Europe/Paris` are.
fn is_zone(text: &str) -> bool {
    let Some(offset) = text.strip_prefix(['+', '-']) else {
        let name = text.trim_matches(['(', ')', '[', ']']);
        return is_among(ZONES, name.split(['+', '-']).next().unwrap_or(name))
            || name.split_once('/').is_some_and(|(region, _)| is_among(REGIONS, region));
    };
    match offset.as_bytes() {
        [b'0', b'0'..=b'9'] => true,
        [b'0' | b'1', _, _, _] => is_integer(offset) && is_among("00 30 45", &offset[2..]),
        _ => is_clock(offset),
    }
}

/// `-10` may be a rating, and `CAT` a label.
fn may_be_zone(text: &str) -> bool {
    WORDS_OR_ZONES.split(' ').any(|zone| zone == text)
        || matches!(text.as_bytes(), [b'+' | b'-', b'1', b'0'..=b'4'])
}

fn doubt(time: &str, next: &str) -> Message {
    let (shown, patterns) = (excerpt(time), Time::patterns_for(time));
    message![
        format!("{next:?} after the time {shown} could be its zone or another field; "),
        "write a zone as an offset such as +1000, or leave the field out with ",
        Remedy::TimeFormat(Some(patterns.concat()).filter(|_| patterns.len() == 1))
    ]
}
