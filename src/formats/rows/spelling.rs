//! What the text of a field spells.

use std::borrow::Cow;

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

/// Whether a field is empty, or what pandas, R, JavaScript, Excel or a database writes for a missing value.
pub(crate) fn is_missing(text: &str) -> bool {
    matches!(
        text,
        "" | "NA"
            | "N/A"
            | "n/a"
            | "<NA>"
            | "NaN"
            | "nan"
            | "NULL"
            | "null"
            | "None"
            | "undefined"
            | "\\N"
    ) || matches!(text, "#N/A" | "#REF!" | "#VALUE!" | "#NAME?" | "#DIV/0!" | "#NUM!" | "#NULL!")
}

/// Whether a field is a number as spreadsheets show a long one, such as `1.2E+11`.
pub(crate) fn has_lost_digits(text: &str) -> bool {
    text.contains('+') && text.contains(['.', ',']) && is_number(text) && as_integer(text) == text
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

/// Whether a field is the attribute dictionary that networkx writes after the endpoints.
pub(crate) fn is_attributes(text: &str) -> bool {
    text == "{}" || (text.starts_with("{'") && text.ends_with('}'))
}

/// As Python, R, Excel and JSON write it.
pub(crate) fn truth(text: &str) -> Option<bool> {
    ["false", "true"].iter().position(|word| word.eq_ignore_ascii_case(text)).map(|at| at == 1)
}
