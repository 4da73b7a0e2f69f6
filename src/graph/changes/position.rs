//! How far a feed has come in its input.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::graph::Change;

/// By the name of each feed.
pub(crate) type Positions = BTreeMap<String, Position>;

// The order of the fields, and the text that the checksums are taken of, are part of the format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Position {
    pub count: u64,
    /// Of the changes so far, so that another input is not taken for this one.
    pub checksum: u32,
    /// Of the first alone, so that a live feed which starts elsewhere is refused at once.
    pub first: Option<u32>,
}

impl Position {
    pub fn pass(&mut self, change: &Change) {
        let edge = |sign, source, target, weight: f64| {
            format!("{sign}\t{source}\t{target}\t{}", weight.to_bits())
        };
        let text = match change {
            Change::AddEdge { source, target, weight } => {
                edge("+", source, target, weight.unwrap_or(1.0))
            }
            Change::RemoveEdge { source, target } => format!("-\t{source}\t{target}"),
            Change::AddNode(name) => format!("+\t{name}"),
            Change::RemoveNode(name) => format!("-\t{name}"),
            Change::AddAmount { source, target, amount } => edge("+=", source, target, *amount),
            Change::SubtractAmount { source, target, amount } => {
                edge("-=", source, target, *amount)
            }
            Change::Record { source, target, amount, time } => {
                format!("{}\t{}", edge("+=", source, target, *amount), time.unix_micros())
            }
            Change::Advance(time) => format!("Advance({time})"),
            // Hiding twice does no harm, and earlier releases did not count a row that was too light.
            Change::Hide { .. } => return,
            _ => change.to_string(),
        };
        self.checksum = crc32c::crc32c_append(self.checksum, (text + "\n").as_bytes());
        self.first.get_or_insert(self.checksum);
        self.count = self.count.saturating_add(1);
    }
}
