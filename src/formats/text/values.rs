//! What a single field holds, and how messages show it.

use std::borrow::Cow;

use crate::wording::excerpt;

/// From here on, a float no longer tells neighbouring integers apart.
pub(crate) const EXACT_FLOATS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

pub(crate) fn is_integer(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a field is a number, with either decimal mark.
pub(crate) fn is_number(text: &str) -> bool {
    let parses = |text: &str| text.parse::<f64>().is_ok();
    parses(text)
        || text.split_once(',').is_some_and(|(whole, rest)| {
            is_integer(whole.trim_start_matches('-'))
                && rest.starts_with(char::is_numeric)
                && parses(rest)
        })
}

/// Whether a field is a number, a date or a time.
pub(crate) fn is_quantity(text: &str) -> bool {
    is_number(text)
        || (text.starts_with(|first: char| first.is_ascii_digit())
            && text.chars().all(|letter| letter.is_ascii_digit() || "-/:.,+ TZ".contains(letter)))
}

/// With a decimal point, and an exponent that may be Fortran's `D`.
pub(crate) fn number(text: &str) -> Option<f64> {
    text.parse().or_else(|_| text.replacen(['D', 'd'], "e", 1).parse()).ok()
}

/// Whether a field is empty, or what pandas, R, Excel or a database writes for a missing value.
pub(crate) fn is_missing(text: &str) -> bool {
    matches!(text, "" | "NA" | "N/A" | "#N/A" | "<NA>" | "NaN" | "nan" | "NULL" | "null" | "\\N")
}

/// `2` for `2.0` or `2.00e+00`. A number that has lost digits, as `1.2E+11` has, stays as it is.
pub(crate) fn as_integer(text: &str) -> Cow<'_, str> {
    let whole = || {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.')?;
        let (digits, rest) = fraction.split_at_checked(exponent.parse().ok()?)?;
        let is_whole = is_integer(whole.strip_prefix('-').unwrap_or(whole))
            && is_integer(fraction)
            && rest.bytes().all(|digit| digit == b'0');
        is_whole.then(|| [whole, digits].concat())
    };
    whole().map_or(text.into(), Cow::Owned)
}

pub(crate) const ENDS: [&str; 2] = ["source", "target"];

/// Fails if the source or the target is empty.
pub(crate) fn check_ends(names: [&str; 2]) -> Result<(), String> {
    let missing = names.iter().position(|name| name.is_empty());
    missing.map_or(Ok(()), |side| Err(format!("the {} is missing", ENDS[side])))
}

/// Parses the number of a node, of which there are `size`.
pub(crate) fn node_number(text: &str, size: u64) -> Result<u64, String> {
    match text.parse() {
        Ok(number) if (1..=size).contains(&number) => Ok(number),
        _ if text.is_empty() => Err("an endpoint is missing".into()),
        _ => Err(format!("{} is not a node number from 1 to the declared {size}", excerpt(text))),
    }
}

/// Whether a field is the attribute dictionary that networkx writes after the endpoints.
pub(crate) fn is_attributes(text: &str) -> bool {
    text == "{}" || (text.starts_with("{'") && text.ends_with('}'))
}

/// The value of a key in a Python dictionary such as `{'weight': 1.5}`.
pub(crate) fn attribute<'a>(dictionary: &'a str, key: &str) -> Option<&'a str> {
    let mut entries = dictionary.strip_prefix('{')?.strip_suffix('}')?.split(',');
    let value = entries
        .find_map(|entry| entry.trim().strip_prefix('\'')?.strip_prefix(key)?.strip_prefix("':"))?;
    // NumPy prints its numbers as np.float64(1.5).
    let inner = value.split_once('(').map_or(value, |(_, inner)| inner);
    Some(inner.trim_matches([' ', ')', '\'']))
}

/// `count` and the noun, in the plural unless there is one.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
