//! Finds nodes by what a person types.

use std::cmp::Reverse;
use std::ops::Range;

use foldhash::HashSet;
use memchr::memmem::Finder;

use super::cache::{BLOCK, RANK_PAGE};
use super::search_page::{SearchPage, folded_name};
use super::{Filters, Ranked, Source};
use crate::error::Result;
use crate::graph::NodeId;
use crate::interrupt::Interrupt;

const MOST_SUGGESTIONS: usize = 3;

impl Source {
    /// Nodes whose name or title is the text come first, and then those that hold all its words.
    /// Within each kind, the most linked come first.
    pub fn find_nodes(&self, text: &str, k: usize, filters: &Filters) -> Result<Vec<Ranked<'_>>> {
        let allowed = &|id, name: &str| filters.pass(id, name);
        if text.trim().is_empty() {
            return self.most_linked(k, 0, allowed);
        }
        let holding = |words: &[Finder]| {
            self.most_linked_of(k, 0, allowed, |ids| Ok(self.search_page(ids)?.find(words)))
        };
        let text = folded_name(text.trim(), self.view.bare_id(text.trim()));
        let mut found = holding(&[Finder::new(&format!("{text}\t"))])?;
        let mut words = Vec::from_iter(text.split_whitespace());
        // The longest is likely to be the rarest, and all names hold a side.
        words.sort_by_key(|&word| (word.ends_with(':'), Reverse(word.len()), word));
        words.dedup();
        let whole = HashSet::from_iter(found.iter().map(|node| node.id));
        let by_words = holding(&Vec::from_iter(words.into_iter().map(Finder::new)))?;
        found.extend(by_words.into_iter().filter(|node| !whole.contains(&node.id)));
        found.truncate(k);
        Ok(found)
    }

    /// Loads the graph, and the names in the form that a search needs.
    pub fn preload(&self) -> Result<()> {
        self.view.graph()?;
        self.attribute_table()?;
        (0..self.view.head().ids)
            .step_by(RANK_PAGE as usize)
            .try_for_each(|id| self.ranks(id).map(drop))?;
        self.blocks().try_for_each(|ids| Interrupt::check().and(self.search_page(ids).map(drop)))
    }

    pub fn is_preloaded(&self) -> bool {
        self.cache.search.is_any_loaded()
    }

    fn search_page(&self, ids: Range<NodeId>) -> Result<&SearchPage> {
        self.cache.search.get((ids.start / BLOCK) as usize, || {
            let mut page = SearchPage::new(ids.start);
            for id in ids {
                let name = self.name(id)?;
                let title = name.map(|name| self.title(id, name)).transpose()?.flatten();
                page.push(
                    name.map(|name| folded_name(name, self.view.bare_id(name))),
                    title.as_deref(),
                );
            }
            Ok(page)
        })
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
