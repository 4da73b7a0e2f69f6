//! Finds nodes by what a person types.

use foldhash::HashSet;
use unicode_normalization::UnicodeNormalization;

use super::{Filters, Ranked, Source};
use crate::error::Result;

const MOST_SUGGESTIONS: usize = 3;

impl Source {
    /// Nodes whose name or title is the text come first, and then those that hold all its words.
    /// Within each kind, the most linked come first.
    pub fn find_nodes<'t>(
        &self,
        text: &str,
        k: usize,
        filters: &Filters,
        title_of: impl Fn(&str) -> Option<&'t str>,
    ) -> Result<Vec<Ranked<'_>>> {
        let text = folded(text);
        let passing = |test: &dyn Fn(&str) -> bool| {
            self.most_linked(k, 0, &|_, name| {
                let mut texts =
                    [Some(name), filters.bare_id(name), title_of(name)].into_iter().flatten();
                filters.pass_name(name) && texts.any(|own| test(&folded(own)))
            })
        };
        let mut found = passing(&|own| own == text.trim())?;
        let whole = HashSet::from_iter(found.iter().map(|node| node.id));
        let by_words = passing(&|own| text.split_whitespace().all(|word| own.contains(word)))?;
        found.extend(by_words.into_iter().filter(|node| !whole.contains(&node.id)));
        found.truncate(k);
        Ok(found)
    }

    /// The names that a mistyped one may stand for, nearest first.
    pub fn near_names(&self, wanted: &str) -> Result<Vec<String>> {
        let wanted = wanted.trim().to_lowercase();
        let (length, mut near) = (wanted.chars().count(), Vec::new());
        let most_edits = (length / 3).clamp(1, 3);
        for node in self.view.ids() {
            let (name, _) = node?;
            let lower = name.to_lowercase();
            let edits = if lower.split_once(':').is_some_and(|(_, id)| id == wanted) {
                0
            } else if lower.chars().count().abs_diff(length) <= most_edits {
                strsim::osa_distance(&lower, &wanted)
            } else if length >= 3 && lower.contains(&wanted) {
                most_edits
            } else {
                continue;
            };
            if edits <= most_edits && edits < length {
                near.push((edits, name));
                near.sort();
                near.truncate(MOST_SUGGESTIONS);
            }
        }
        Ok(near.into_iter().map(|(_, name)| name).collect())
    }
}

/// In lower case and without accents, so that "amelie" finds "Amélie".
fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let is_accent = |mark: &char| ('\u{300}'..='\u{36f}').contains(mark);
    // Unicode does not take these apart.
    let plain = |letter| match letter {
        'đ' => 'd',
        'ł' => 'l',
        'ø' => 'o',
        'ς' => 'σ',
        other => other,
    };
    let letters = text.nfkd().flat_map(char::to_lowercase).filter(|mark| !is_accent(mark));
    letters.map(plain).nfc().collect()
}
