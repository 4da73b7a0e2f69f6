//! Passes over the lines of title above a feed's header.

use crate::error::Result;
use crate::formats::detect::{MAX_TITLE_ROWS, skipped_titles};
use crate::formats::text::{Fields, Lines};
use crate::wording::Message;

/// Blank lines and comments count too, so that the search holds little.
const MOST_LINES: usize = 4 * MAX_TITLE_ROWS;

/// If a header comes soon after the current line, and no row comes before it, makes it the next line
/// and returns a note. Otherwise the current line stays. `header_in` splits a line if it is a header.
///
/// This may wait for more input, so call it only for a line that would otherwise end the feed.
pub(super) fn skip_titles(
    lines: &mut Lines,
    header_in: impl Fn(&str) -> Option<Fields>,
    is_row: impl Fn(&str) -> bool,
) -> Result<Option<Message>> {
    let mut taken = vec![(lines.number(), lines.text().to_owned())];
    let mut titles = vec![lines.text().to_owned()];
    while titles.len() <= MAX_TITLE_ROWS && taken.len() < MOST_LINES && lines.advance()? {
        taken.push((lines.number(), lines.text().to_owned()));
        if !lines.is_content() {
            continue;
        } else if is_row(lines.text()) {
            break;
        }
        let Some(mut fields) = header_in(lines.text()) else {
            titles.push(lines.text().to_owned());
            continue;
        };
        let width = fields.width();
        let is_as_wide = |title: &String| {
            let filled = |fields: &Fields| fields.iter().filter(|it| !it.is_empty()).count();
            fields.split(title).is_ok() && fields.width() == width && filled(&fields) >= 2
        };
        if titles.iter().any(is_as_wide) {
            break;
        }
        let skipped = [taken[0].0, lines.number() - 1];
        lines.unread(Vec::from_iter(taken.pop()));
        return Ok(Some(skipped_titles(skipped)));
    }
    lines.unread(taken);
    lines.advance().map(|_| None)
}
