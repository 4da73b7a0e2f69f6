//! A sentence with typed remedies in it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::quoting::printable;
use super::remedy::Remedy;

/// What an error or a note says, with each option or call that it names kept as a [`Remedy`].
///
/// It displays for a Rust caller. A program with options of its own spells them its own way:
///
/// ```
/// use simrank_store::Remedy;
/// use simrank_store::formats::{Input, ReadOptions, read_edges};
///
/// let input = Input::from_reader("likes.csv", "user,item\nann,NULL\n".as_bytes());
/// let message = read_edges(input, &ReadOptions::default()).unwrap_err().message();
/// assert!(message.remedies().any(|remedy| *remedy == Remedy::KeepMissingIds));
/// assert!(message.to_string().contains("a name (give `ReadOptions::keep_missing_ids(true)`)"));
///
/// let in_a_form = message.worded(|remedy| format!("the field \"{}\"", remedy.name()));
/// assert!(in_a_form.contains("a name (give the field \"keep_missing_ids\")"));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Message(Vec<Part>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Part {
    Text(String),
    Remedy(Remedy),
    /// Only we can start a line, and no input that a text quotes.
    NewLine,
}

/// Joins texts, remedies and other messages.
macro_rules! message {
    ($($part:expr),+ $(,)?) => {
        $crate::wording::Message::default()$(.then($part))+
    };
}
pub(crate) use message;

impl Message {
    /// The options and calls that it names, in order.
    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.0.iter().filter_map(|part| match part {
            Part::Text(_) | Part::NewLine => None,
            Part::Remedy(remedy) => Some(remedy),
        })
    }

    /// The text, with each remedy as `spell` gives it, and an escape for each control character.
    /// A question about a file has several lines.
    pub fn worded(&self, spell: impl Fn(&Remedy) -> String) -> String {
        let word = |part: &Part| match part {
            Part::Text(text) => printable(text),
            Part::Remedy(remedy) => printable(spell(remedy)),
            Part::NewLine => "\n".into(),
        };
        self.0.iter().map(word).collect()
    }

    pub(crate) fn new_line(mut self) -> Self {
        self.0.push(Part::NewLine);
        self
    }

    pub(crate) fn then(mut self, next: impl Into<Self>) -> Self {
        self.0.extend(next.into().0);
        self
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self(vec![Part::Text(text)])
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Remedy> for Message {
    fn from(remedy: Remedy) -> Self {
        Self(vec![Part::Remedy(remedy)])
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Remedy::to_string))
    }
}
