//! The values that results hold.

/// One value of a row.
#[derive(Clone, Copy, Debug)]
pub enum Field<'a> {
    /// Text, even if it looks like a number.
    Name(&'a str),
    /// A number that is rounded to the table's decimals.
    Score(f64),
    /// The same, but with an exponent if it would round to 0, which only filling nodes score.
    Match(f64),
    /// A number with all its digits.
    Number(f64),
    /// A whole number.
    Count(u64),
    /// Empty, or null in JSON.
    Missing,
}

impl Field<'_> {
    /// As a table shows it. A score has no trailing zeros.
    pub fn text(self, decimals: usize) -> String {
        match self {
            Self::Name(name) => name.to_owned(),
            Self::Match(score) if score > 0.0 && score < 0.1f64.powi(decimals as i32) => {
                format!("{score:.2e}")
            }
            Self::Score(score) | Self::Match(score) => score_text(score, decimals),
            Self::Number(number) => number.to_string(),
            Self::Count(count) => count.to_string(),
            Self::Missing => String::new(),
        }
    }
}

/// A score rounded to `decimals` places, without trailing zeros or an exponent.
pub(super) fn score_text(score: f64, decimals: usize) -> String {
    let text = format!("{score:.decimals$}");
    let short =
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if short == "-0" { "0".into() } else { short.into() }
}
