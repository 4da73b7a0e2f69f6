//! Reads weights, with a decimal point or a decimal comma.

use super::delimiter::Delimiter;
use super::excerpt;
use super::header::Fault;
use super::words::{is_integer, is_number};
use crate::graph::check_weight;

/// Parses the weights of one file, and keeps track of which decimal mark they use.
#[derive(Default)]
pub(super) struct Weights {
    seen_point: bool,
    seen_comma: bool,
    /// The first weight such as `1,234`, and the first such as `1.234`.
    grouped_by_comma: Option<(u64, String)>,
    grouped_by_point: Option<(u64, String)>,
}

/// Whether the mark between these parts could separate thousands.
fn could_be_grouped((whole, rest): (&str, &str)) -> bool {
    whole.len() <= 3
        && is_integer(whole)
        && !whole.starts_with('0')
        && rest.len() == 3
        && is_integer(rest)
}

impl Weights {
    pub fn parse(&mut self, text: &str, line: u64) -> Result<f64, String> {
        if text.is_empty() {
            return Err("the weight is missing".into());
        }
        let comma = text.split_once(',').filter(|_| is_number(text));
        let parsed = if comma.is_some() { text.replace(',', ".").parse() } else { text.parse() };
        let weight = parsed.map_err(|_| {
            format!("the weight {} is not a plain number such as 1234.5", excerpt(text))
        })?;
        check_weight(weight)?;
        let (parts, seen, grouped) = match comma {
            Some(_) => (comma, &mut self.seen_comma, &mut self.grouped_by_comma),
            None => (text.split_once('.'), &mut self.seen_point, &mut self.grouped_by_point),
        };
        if parts.is_some_and(could_be_grouped) {
            grouped.get_or_insert_with(|| (line, text.to_owned()));
        } else {
            *seen |= parts.is_some();
        }
        Ok(weight)
    }

    /// Fails if a mark that was taken as decimal may separate thousands, given all weights so far.
    pub fn check(&self, delimiter: &Delimiter) -> Result<(), Fault> {
        // Spreadsheets write semicolons where the comma is the decimal mark.
        let semicolons = delimiter.starts_with(';') && self.grouped_by_point.is_none();
        let comma_is_decimal = !self.seen_point && (self.seen_comma || semicolons);
        let doubtful = match (&self.grouped_by_comma, &self.grouped_by_point) {
            (Some(weight), _) if !comma_is_decimal => weight,
            (_, Some(weight)) if self.seen_comma && !self.seen_point => weight,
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
            ),
        ))
    }
}

/// The value of a key in a Python dictionary such as `{'weight': 1.5}`.
pub(super) fn attribute<'a>(dictionary: &'a str, key: &str) -> Option<&'a str> {
    let mut entries = dictionary.strip_prefix('{')?.strip_suffix('}')?.split(',');
    let value = entries
        .find_map(|entry| entry.trim().strip_prefix('\'')?.strip_prefix(key)?.strip_prefix("':"))?;
    // NumPy prints its numbers as np.float64(1.5).
    let inner = value.split_once('(').map_or(value, |(_, inner)| inner);
    Some(inner.trim_matches([' ', ')', '\'']))
}
