//! A short way to the nodes whose names are small numbers, as they are in most large files.

use crate::formats::rows::Cell;
use crate::graph::{Names, NodeId};
use crate::simrank::prefetch;

const UNSEEN: NodeId = NodeId::MAX;

/// Large, sparse ids stay out, so that the table's size follows the node count.
const MOST_SLOTS_PER_NODE: usize = 4;

/// Serves one table of names. A look-up here costs one cache miss, where that table takes three.
/// Numbers after `left:`, after `right:` and alone each have their own slots.
#[derive(Default)]
pub(super) struct ByNumber([Vec<NodeId>; 3], String);

impl ByNumber {
    /// What [`Names::intern`] gives for the id after its side's prefix, which may be empty.
    pub fn intern(&mut self, names: &mut Names, prefix: &str, id: &str) -> Result<NodeId, String> {
        let slots = &mut self.0[table(prefix)];
        let mut intern = |names: &mut Names| match prefix.is_empty() || id.is_empty() {
            true => names.intern(id),
            false => {
                self.1.replace_range(.., prefix);
                self.1.push_str(id);
                names.intern(&self.1)
            }
        };
        let Some(number) = plain_number(id) else { return intern(names) };
        if let Some(&node) = slots.get(number).filter(|&&node| node != UNSEEN) {
            return Ok(node);
        }
        let node = intern(names)?;
        if number < (MOST_SLOTS_PER_NODE * names.len()).max(1 << 19) {
            slots.resize(slots.len().max(number + 1), UNSEEN);
            slots[number] = node;
        }
        Ok(node)
    }

    pub fn prefetch(&self, prefix: &str, id: Cell) {
        let number = match id {
            Cell::Integer(number) => Some(number as usize),
            Cell::Text(text) => plain_number(text),
            _ => None,
        };
        prefetch(&self.0[table(prefix)], number.unwrap_or(0));
    }
}

fn table(prefix: &str) -> usize {
    usize::from(!prefix.is_empty()) + usize::from(prefix.starts_with('r'))
}

/// The number that a name spells in the usual way, so that no other name gives the same one.
fn plain_number(name: &str) -> Option<usize> {
    name.starts_with(|first| matches!(first, '1'..='9')).then(|| name.parse().ok()).flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_spellings_of_a_number_are_other_nodes() {
        let spellings =
            ["1", "01", "+1", "1.0", "0", "00", "9000000000", "2", "left:2", "right:2", "left:02"];
        let (mut by_number, mut names) = (ByNumber::default(), Names::default());
        for _ in 0..2 {
            for (node, name) in (0..).zip(spellings) {
                let (prefix, id) = name.split_at(name.find(':').map_or(0, |at| at + 1));
                assert_eq!(by_number.intern(&mut names, prefix, id), Ok(node), "{name}");
            }
        }
        assert_eq!(by_number.0.map(|slots| slots.len()), [3; 3]);
    }
}
