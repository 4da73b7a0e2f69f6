//! Reads weights, with a decimal point or a decimal comma.

use crate::error::{Error, Result};
use crate::formats::rows::{Fault, is_integer, is_number, number};
use crate::wording::excerpt;

/// Parses the weights of words, for [`ReadOptions::weights`](crate::formats::ReadOptions::weights).
///
/// ```
/// let weights = simrank_store::formats::parse_weights("view=1, add to cart=2.5")?;
/// assert_eq!(weights[1], ("add to cart".to_owned(), 2.5));
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub fn parse_weights(text: &str) -> Result<Vec<(String, f64)>> {
    let pair = |pair: &str| {
        let (word, weight) = pair.rsplit_once('=')?;
        Some((word.trim().to_owned(), weight.trim().parse().ok()?))
    };
    text.split(',').map(pair).collect::<Option<_>>().ok_or_else(|| {
        Error::invalid(format!("{text:?} is not a list of weights such as view=1,cart=2.5"))
    })
}

/// Parses the weights of one file, and keeps track of which decimal mark they use.
#[derive(Default)]
pub(super) struct Weights {
    pub semicolons: bool,
    seen_point: bool,
    seen_comma: bool,
    /// The first weight such as `1,234`, and the first such as `1.234`.
    grouped_by_comma: Option<(u64, String)>,
    grouped_by_point: Option<(u64, String)>,
}

/// Whether the mark between these parts could separate thousands.
fn could_be_grouped(whole: &str, rest: &str) -> bool {
    whole.len() <= 3
        && is_integer(whole)
        && !whole.starts_with('0')
        && rest.len() == 3
        && is_integer(rest)
}

impl Weights {
    pub fn parse(&mut self, text: &str, line: u64) -> Result<f64, String> {
        let comma = text.split_once(',').filter(|_| is_number(text));
        let parsed = if comma.is_some() { number(&text.replace(',', ".")) } else { number(text) };
        let weight = parsed.ok_or_else(|| {
            format!("the weight {} is not a plain number such as 1234.5", excerpt(text))
        })?;
        let (parts, seen, grouped) = match comma {
            Some(_) => (comma, &mut self.seen_comma, &mut self.grouped_by_comma),
            None => (text.split_once('.'), &mut self.seen_point, &mut self.grouped_by_point),
        };
        if parts.is_some_and(|(whole, rest)| could_be_grouped(whole, rest)) {
            grouped.get_or_insert_with(|| (line, text.to_owned()));
        } else {
            *seen |= parts.is_some();
        }
        Ok(weight)
    }

    /// Fails if a mark that was taken as decimal may separate thousands, given all weights so far.
    pub fn check(&self) -> Result<(), Fault> {
        let semicolons = self.semicolons && self.grouped_by_point.is_none();
        let comma_is_decimal = !self.seen_point && (self.seen_comma || semicolons);
        let doubtful = match (&self.grouped_by_comma, &self.grouped_by_point) {
            (Some(weight), _) if !comma_is_decimal => weight,
            (_, Some(weight)) if (self.seen_comma || self.semicolons) && !self.seen_point => weight,
            _ => return Ok(()),
        };
        let (line, text) = doubtful;
        let whole = text.replace([',', '.'], "");
        let fraction = text.replace(',', ".");
        Err((
            *line,
            format!(
                "the weight {text} could be {whole} or {fraction}; write the weights with decimal \
                 points and without thousands separators"
            )
            .into(),
        ))
    }
}
