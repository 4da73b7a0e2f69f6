//! Ids that are probably not what the file's author meant.

use crate::formats::rows::{Sample, as_integer, column, is_integer, is_missing, is_number};
use crate::graph::Side;
use crate::wording::{Message, Remedy, excerpt, message};

/// Whether a column holds whole numbers that are all spelled alike: as `2`, or as the float `2.0`.
pub(crate) fn is_numbered(rows: &[Sample], at: usize) -> bool {
    let mut ids = column(rows, at).filter(|it| !is_missing(it));
    ids.clone().next().is_some()
        && (ids.clone().all(is_integer) || ids.all(|it| as_integer(it) != it))
}

/// A note on the first name of each odd spelling.
#[derive(Default)]
pub(crate) struct OddNames([Option<Message>; 3]);

impl OddNames {
    pub fn see(&mut self, name: &str) {
        let id = Side::id_in(name);
        // No-break and zero-width spaces, and accents that are stored apart from their letters.
        let is_hidden =
            |mark| matches!(mark, '\u{a0}' | '\u{200b}' | '\u{feff}' | '\u{300}'..='\u{36f}');
        let (kind, doubt): (_, fn() -> Message) =
            if id.contains('.') && is_number(id) && as_integer(id) != id {
                (0, || {
                    message![
                        "so it differs from the same number written another way; ",
                        Remedy::IntegerIds,
                        " reads 2.0 as 2"
                    ]
                })
            } else if !id.is_ascii() && id.contains(is_hidden) {
                (1, || "so it differs from the same text as it is usually typed".into())
            } else if id.contains(" # ") {
                (2, || "though it may end in a comment".into())
            } else {
                return;
            };
        self.0[kind]
            .get_or_insert_with(|| message![excerpt(id), " was read as a node's name, ", doubt()]);
    }

    pub fn notes(&self) -> impl Iterator<Item = Message> {
        self.0.iter().flatten().cloned()
    }
}
