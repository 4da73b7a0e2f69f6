//! Limits on what a reader of GraphML, GEXF, GML or JSON holds beside the graph.

use crate::wording::excerpt;

const MAX_DEPTH: usize = 64;
const MAX_KEY_BYTES: usize = 1024;
const MAX_ATTRIBUTES: usize = 100_000;
const MAX_ATTRIBUTE_BYTES: usize = 64 << 20;

/// Checks an element or a list that opens inside `depth` others.
pub(super) fn check_opening(key: &str, depth: usize) -> Result<(), String> {
    if depth >= MAX_DEPTH {
        return Err(format!("the file is nested deeper than the limit of {MAX_DEPTH} levels"));
    }
    check_key(key)
}

fn check_key(key: &str) -> Result<(), String> {
    if key.len() > MAX_KEY_BYTES {
        return Err(format!("the key {} is longer than the limit of 1,024 bytes", excerpt(key)));
    }
    Ok(())
}

/// A count of attributes that are in memory together.
#[derive(Clone, Copy, Default)]
pub(super) struct Held {
    count: usize,
    bytes: usize,
}

impl Held {
    pub fn add(&mut self, key: &str, value: &str) -> Result<(), String> {
        self.count += 1;
        self.bytes += key.len() + value.len();
        if self.count > MAX_ATTRIBUTES || self.bytes > MAX_ATTRIBUTE_BYTES {
            return Err("the attributes here exceed the limit of 100,000, or of 64 MiB".into());
        }
        check_key(key)
    }
}
