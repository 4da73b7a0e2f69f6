//! Notes on names that are valid, but probably not what the file's author meant.

use super::text::{as_integer, excerpt, is_integer, is_missing, is_number};
use crate::graph::{Names, Side};
use crate::wording::{Message, Remedy, message};

/// A note on the first name of each odd spelling.
#[derive(Default)]
pub(super) struct OddSpellings([Option<Message>; 4]);

impl OddSpellings {
    pub fn see(&mut self, name: &str) {
        let id = Side::id_in(name);
        let is_float =
            id.strip_suffix(".0").is_some_and(is_integer) || id.contains('+') && is_number(id);
        // No-break and zero-width spaces, and accents that are stored apart from their letters.
        let is_hidden =
            |mark| matches!(mark, '\u{a0}' | '\u{200b}' | '\u{feff}' | '\u{300}'..='\u{36f}');
        let (kind, doubt): (_, fn() -> Message) = if is_float && as_integer(id) != id {
            (0, || {
                let doubt = "so it differs from the same number written another way; ";
                message![doubt, Remedy::IntegerIds, " reads 2.0 as 2"]
            })
        } else if is_float && id.contains(['e', 'E']) {
            (1, || "but may be several ids that have lost digits; save the ids as text".into())
        } else if !id.is_ascii() && id.contains(is_hidden) {
            (2, || "so it differs from the same text as it is usually typed".into())
        } else if id.contains(" # ") {
            (3, || "though it may end in a comment".into())
        } else {
            return;
        };
        self.0[kind].get_or_insert_with(|| note(id, doubt()));
    }

    pub fn notes(&self) -> impl Iterator<Item = Message> {
        self.0.iter().flatten().cloned()
    }
}

fn note(id: &str, doubt: impl Into<Message>) -> Message {
    message![excerpt(id), " was read as a node's name, ", doubt]
}

/// The notes on a whole graph's names.
pub(super) fn odd_names(names: &Names) -> Vec<Message> {
    let words = || names.iter().filter(|name| !is_integer(Side::id_in(name)));
    let mut spellings = OddSpellings::default();
    words().for_each(|name| spellings.see(name));
    let missing = words().map(Side::id_in).find(|id| is_missing(id)).map(|id| {
        let doubt = "but may stand for a missing value; ";
        note(id, message![doubt, Remedy::SkipMissingIds, " passes over such rows"])
    });
    let count = words().take(5).count();
    let is_stray = missing.is_none() && count < 5 && names.len() > 8 * count;
    let stray = words().next().filter(|_| is_stray).map(Side::id_in);
    let stray = stray.map(|id| note(id, "though nearly all others are numbers"));
    missing.into_iter().chain(spellings.notes()).chain(stray).collect()
}
