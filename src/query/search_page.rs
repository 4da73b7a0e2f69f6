//! The names and titles of a block of nodes as one text, which is quick to search.
//!
//! Each name, bare id and title starts with a newline and ends with a tab. A bracket is a tab too, so
//! that a title is whole without its year.

use memchr::memmem::Finder;
use unicode_normalization::UnicodeNormalization;

use crate::graph::NodeId;

pub(super) struct SearchPage {
    first: NodeId,
    text: Vec<u8>,
    /// Of each node's part of the text.
    ends: Vec<u32>,
}

impl SearchPage {
    pub fn new(first: NodeId) -> Self {
        Self { first, text: Vec::new(), ends: Vec::new() }
    }

    /// Adds the next node by its [`folded_name`]. A vacant id has none.
    pub fn push(&mut self, name: Option<String>, title: Option<&str>) {
        for text in name.into_iter().chain(title.map(|title| format!("\n{}", folded(title)))) {
            self.text.extend(text.bytes().chain([b'\t']));
        }
        self.ends.push(self.text.len() as u32);
    }

    /// The nodes whose text holds all of these.
    pub fn find<'a>(&'a self, words: &'a [Finder]) -> impl Iterator<Item = NodeId> {
        let mut next = 0;
        std::iter::from_fn(move || {
            loop {
                let start = self.start(next);
                let hit = start + words.first()?.find(&self.text[start..])?;
                let at = match hit < *self.ends.get(next)? as usize {
                    true => next,
                    false => self.ends.partition_point(|&end| end as usize <= hit),
                };
                next = at + 1;
                let own = &self.text[self.start(at)..self.start(next)];
                if words.iter().all(|word| word.find(own).is_some()) {
                    return Some(self.first + at as NodeId);
                }
            }
        })
    }

    fn start(&self, at: usize) -> usize {
        at.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
    }
}

/// A name as a page has it, but for the tab at its end. `id` is what follows its side.
pub(super) fn folded_name(name: &str, id: Option<&str>) -> String {
    let id = id.unwrap_or(name);
    format!("{}\n{}", &name[..name.len() - id.len()], folded(id))
}

/// In lower case, and without accents or punctuation, so that "amelie" finds "Amélie" and "walle" finds "WALL·E".
fn folded(text: &str) -> String {
    let is_dropped = |it: &char| {
        matches!(it, '\u{300}'..='\u{36f}' | '-' | '\u{2010}'..='\u{201f}' | '·' | '\'' | '"')
            || matches!(it, '.' | ',' | ':' | '!' | '?' | ')')
    };
    // Unicode does not take these apart.
    let plain = |letter| match letter {
        'đ' => 'd',
        'ł' => 'l',
        'ø' => 'o',
        'ς' => 'σ',
        other => other,
    };
    let letters: String = match text.is_ascii() {
        true => {
            text.chars().filter(|it| !is_dropped(it)).map(|it| it.to_ascii_lowercase()).collect()
        }
        false => {
            let letters = text.nfkd().flat_map(char::to_lowercase).filter(|it| !is_dropped(it));
            letters.map(plain).nfc().collect()
        }
    };
    let parts = letters.split('(').map(|part| Vec::from_iter(part.split_whitespace()).join(" "));
    Vec::from_iter(parts).join("\t")
}
