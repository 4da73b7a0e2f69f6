//! Shows input in a message.

use std::fmt::Display;

/// The text, with an escape such as `\u{1b}` for each character that a terminal would act on.
pub(crate) fn printable(text: impl Display) -> String {
    let mut shown = String::new();
    for mark in text.to_string().chars() {
        let reorders = matches!(mark, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match mark.is_control() || reorders {
            true => shown.extend(mark.escape_default()),
            false => shown.push(mark),
        }
    }
    shown
}

/// Quotes a piece of input, cut to a length that fits on a line.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// The start of a parser's error, which may quote any amount of its input.
pub(crate) fn shortened(cause: impl Display) -> String {
    cause.to_string().chars().take(200).collect()
}

/// `count` and the noun, in the plural unless there is one.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
