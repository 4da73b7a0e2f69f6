//! The attributes of one commit: their values, the titles, and which nodes share them.

use foldhash::HashMap;

use super::attribute_page::{ATTRIBUTE_PAGE, AttributePage};
use super::{Allowed, Ranked, Source};
use crate::error::{Error, Result};
use crate::graph::{Catalogue, Entry, NodeId, TITLE, Value};
use crate::interrupt::Interrupt;
use crate::simrank::Sparse;
use crate::wording::excerpt;

/// Equal numbers are often chance, as with prices and stock, so they count this much less than texts.
const NUMBER_WEIGHT: f64 = 0.1;

/// All pages, so that no look-up can fail.
#[derive(Default)]
pub(super) struct AttributeTable<'a>(Vec<&'a AttributePage>);

impl AttributeTable<'_> {
    pub fn get(&self, id: NodeId, attribute: &str) -> &Value {
        self.0[(id / ATTRIBUTE_PAGE) as usize].get(id, attribute)
    }
}

impl Source {
    pub fn catalogue(&self) -> Result<&Catalogue> {
        self.cache.catalogue.get(0, || self.view.catalogue())
    }

    /// How many nodes have this attribute as each kind of value. Some node must have it.
    pub(super) fn kinds_of(&self, attribute: &str) -> Result<[u64; 3]> {
        let known = &self.catalogue()?.0;
        known.get(attribute).copied().ok_or_else(|| {
            let typed = String::from_iter(attribute.to_lowercase().chars().take(300));
            let edits = |name: &&String| strsim::osa_distance(&name.to_lowercase(), &typed);
            let advice = match known.keys().min_by_key(edits) {
                Some(it) if 2 * edits(&it) <= it.len() => format!("did you mean {it:?}?"),
                Some(_) => format!("there are {:?}", Vec::from_iter(known.keys().take(20))),
                None => "the store has none".into(),
            };
            Error::invalid(format!("no node has the attribute {}; {advice}", excerpt(attribute)))
        })
    }

    fn attribute_page(&self, id: NodeId) -> Result<&AttributePage> {
        let load = || {
            Interrupt::check()
                .and_then(|()| AttributePage::load(&self.view, id - id % ATTRIBUTE_PAGE))
        };
        self.cache.attributes.get((id / ATTRIBUTE_PAGE) as usize, load)
    }

    pub(super) fn attribute_table(&self) -> Result<AttributeTable<'_>> {
        let firsts = (0..self.view.head().ids).step_by(ATTRIBUTE_PAGE as usize);
        firsts.map(|id| self.attribute_page(id)).collect::<Result<_>>().map(AttributeTable)
    }

    pub fn has_titles(&self) -> Result<bool> {
        Ok(!self.titles.is_empty() || self.catalogue()?.0.contains_key(TITLE))
    }

    /// On one line. One that the caller has given comes before the attribute.
    pub fn title(&self, id: NodeId, name: &str) -> Result<Option<String>> {
        if self.titles.contains_key(name) || !self.catalogue()?.0.contains_key(TITLE) {
            return Ok(self.titles.get(name).cloned());
        }
        let title = self.attribute_page(id)?.get(id, TITLE).to_string();
        Ok((!title.is_empty()).then(|| title.replace(char::is_control, " ")))
    }

    /// The nodes that share most with a set's attributes. A value counts by the logarithm of its rarity,
    /// and in-edges break ties.
    pub(super) fn alike_by_attributes(
        &self,
        set: &Sparse,
        k: usize,
        allowed: Allowed,
    ) -> Result<Vec<Ranked<'_>>> {
        self.check_costly(true)?;
        // Each value of the set has a place, with its weight and the nodes that have it.
        let (mut wanted, mut values) =
            (HashMap::<String, HashMap<String, usize>>::default(), Vec::new());
        for (id, weight) in set.iter() {
            for (name, value) in self.view.attributes(id)?.into_iter().filter(|it| it.0 != TITLE) {
                let weight =
                    if let Value::Number(_) = value { NUMBER_WEIGHT * weight } else { weight };
                let places = wanted.entry(name).or_default();
                for part in value.parts() {
                    let at = *places.entry(part).or_insert(values.len());
                    values.resize(values.len().max(at + 1), (0.0, Vec::new()));
                    values[at].0 += weight;
                }
            }
        }
        for page in self.attribute_table()?.0 {
            for (column, places) in
                page.0.iter().filter_map(|(name, it)| Some((it, wanted.get(name)?)))
            {
                for (id, value) in column {
                    let other = if value.texts().is_empty() { value.parts() } else { Vec::new() };
                    for &at in value.texts().iter().chain(&other).filter_map(|it| places.get(it)) {
                        let nodes = &mut values[at].1;
                        nodes.extend((nodes.last() != Some(id)).then_some(*id));
                    }
                }
            }
        }
        let most = self.catalogue()?.0.values().map(|it| it.iter().sum::<u64>()).max().unwrap_or(0);
        let (graph, mut scores) = (self.view.graph()?, vec![0.0; self.view.head().ids as usize]);
        for (weight, nodes) in values {
            let worth = weight * ((most + 1) as f64 / nodes.len() as f64).ln();
            nodes.into_iter().for_each(|id| scores[id as usize] += worth);
        }
        // A positive float's bits sort as it does.
        let entry = |(id, score): (NodeId, f64)| {
            let degree = graph.incoming.row(id).ids.len() as i64;
            Entry::new(id, i64::from((score as f32).to_bits()) << 32 | degree)
        };
        self.best((0..).zip(scores).filter(|it| it.1 > 0.0).map(entry).collect(), k, allowed)
    }
}
