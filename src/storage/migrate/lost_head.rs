//! Format 1 kept one copy of its head, and no checksums in it. A salvage may have to do without.

use std::collections::BTreeSet;

use crate::graph::NodeId;
use crate::settings::Settings;
use crate::storage::recovery::salvage::Remains;
use crate::storage::{Head, PREFIX_LEN, Survey, keys, values};

impl Head {
    /// Whether it has neither a copy nor checksums.
    pub(in crate::storage) fn is_bare(&self) -> bool {
        self.format == 1
    }
}

impl Remains {
    /// Whether `head` may be older than the graph, in a format that has no copy of it.
    pub fn head_is_lost(&self) -> bool {
        self.meta_is_damaged && !self.head_is_logged && self.head.is_none_or(|head| head.is_bare())
    }

    /// A head of format 1 to fit the graph, and what the user must be told about it.
    pub fn assume_head(&self, survey: &Survey, fallback: Settings) -> Option<(Head, String)> {
        let is_seal = |key: &&Vec<u8>| key.len() == PREFIX_LEN && key.ends_with(&[keys::SEAL]);
        let generations = self.newest.keys().filter(is_seal).filter_map(|key| key.first_chunk());
        let [&generation] = generations.collect::<Vec<_>>()[..] else { return None };
        let mut head = self.head.unwrap_or(Head { format: 1, ..Head::blank(fallback) });
        head.graph_generation = u64::from_be_bytes(generation);
        head.commit = head.commit.max(survey.milestone.commit);
        let id = |bytes: &[u8]| Some(NodeId::from_be_bytes(bytes.try_into().ok()?));
        let ids = self
            .of_kind(keys::NAME_OF_ID, &head)
            .map(|(bytes, _)| id(bytes))
            .collect::<Option<Vec<_>>>()?;
        (head.nodes, head.ids) =
            (ids.len() as u64, ids.last().map_or(Some(0), |last| last.checked_add(1))?);
        let mut edges = BTreeSet::new();
        for (target, row) in self.of_kind(keys::IN_EDGES, &head) {
            let (target, row) = (id(target)?, values::decode_row(row, head.ids)?);
            edges.extend(row.into_iter().map(|link| (link.id, target, link.weight.to_bits())));
        }
        head.edges = edges.len() as u64;
        let text =
            "its head record was lost, so the commit number and the cursor may be out of date";
        if self.head.is_some() {
            return Some((head, text.into()));
        }
        let both_ways = edges.iter().all(|&(a, b, weight)| edges.contains(&(b, a, weight)));
        head.settings.undirected = both_ways && !edges.is_empty();
        let has_watched = self.of_kind(keys::WATCHED, &head).next().is_some();
        head.settings.watching |= has_watched;
        let Settings { damping, tolerance, undirected, .. } = head.settings;
        let kind = if undirected { "an undirected" } else { "a directed" };
        Some((
            head,
            format!("{text}; assumed {kind} graph, damping {damping} and tolerance {tolerance:e}"),
        ))
    }
}
