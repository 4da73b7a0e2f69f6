//! What separates fields.

use std::fmt;

use crate::graph::Reading;
use crate::wording::{Message, Remedy, message};

/// The separators that need no option, apart from blanks.
pub(crate) const MARKS: [&str; 5] = ["\t", ",", ";", "|", "::"];

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Delimiter {
    /// Any run of spaces and tabs.
    Blanks,
    Text(String),
}

impl Delimiter {
    pub fn of(text: &str) -> Self {
        Self::Text(text.to_owned())
    }

    pub fn parse(option: &str) -> Result<Self, Message> {
        let text = match option {
            "space" | "whitespace" | " " => return Ok(Self::Blanks),
            "tab" | "\\t" | "\t" => "\t",
            "comma" => ",",
            "semicolon" => ";",
            "pipe" => "|",
            text => text.trim(),
        };
        let is_word = text.chars().count() > 1 && text.chars().all(char::is_alphabetic);
        if text.is_empty() || is_word || text.contains(['"', '\n', '\r']) {
            let advice =
                message![Remedy::Delimiter(None), " takes the separator itself, or tab or space"];
            return Err(message![format!("the delimiter cannot be {option:?}; "), advice]);
        }
        Ok(Self::of(text))
    }

    /// What separates the items of a list. Unlike a delimiter, it may be a word.
    pub fn of_lists(reading: &Reading) -> Option<Self> {
        let option = reading.split.as_deref().filter(|it| !["", "none"].contains(it))?;
        Some(Self::parse(option).unwrap_or_else(|_| Self::of(option)))
    }

    /// Reads the `sep=;` line that Excel takes at the top of a file.
    pub fn from_sep_line(line: &str) -> Option<Self> {
        let (key, value) = line.trim_start_matches('"').split_once('=')?;
        let mark = value.chars().next().filter(|mark| !mark.is_alphanumeric())?;
        let alone = value.chars().all(|other| other == mark || other == '"' || other == ' ');
        Self::parse(&mark.to_string()).ok().filter(|_| alone && key.eq_ignore_ascii_case("sep"))
    }

    /// What [`parse`](Self::parse) reads back: its word if it has one, which no shell needs quotes for.
    pub fn as_option(&self) -> String {
        match (self.word(), self) {
            (None, Self::Text(text)) => text.clone(),
            (word, _) => word.unwrap_or_default().into(),
        }
    }

    /// As a question offers it.
    pub fn reading(&self) -> (String, Vec<Remedy>) {
        (format!("separated by {self}"), vec![Remedy::Delimiter(Some(self.as_option()))])
    }

    fn word(&self) -> Option<&'static str> {
        let Self::Text(text) = self else { return Some("space") };
        match text.as_str() {
            "\t" => Some("tab"),
            "," => Some("comma"),
            ";" => Some("semicolon"),
            "|" => Some("pipe"),
            _ => None,
        }
    }

    pub fn starts_with(&self, mark: char) -> bool {
        matches!(self, Self::Text(text) if text.starts_with(mark))
    }

    /// The text before the first delimiter, and the text after it if there is one.
    pub fn cut<'a>(&self, line: &'a str) -> (&'a str, Option<&'a str>) {
        let (at, length) = match self {
            Self::Blanks => (line.bytes().position(|byte| byte == b' ' || byte == b'\t'), 1),
            Self::Text(text) => match text.as_bytes() {
                &[mark] => (line.bytes().position(|byte| byte == mark), 1),
                _ => (line.find(text), text.len()),
            },
        };
        at.map_or((line, None), |at| (&line[..at], Some(&line[at + length..])))
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.word() {
            Some(word) => f.write_str(word),
            None => write!(f, "'{}'", self.as_option()),
        }
    }
}
