//! A short way to the nodes whose names are small numbers, as they are in most large files.

use crate::graph::{Names, NodeId, Side};

const UNSEEN: NodeId = NodeId::MAX;

/// Sparse ids stay out, so that the table's size follows the node count.
const MOST_SLOTS_PER_NODE: usize = 4;

/// Serves one table of names. A look-up here costs one cache miss, where that table takes three.
/// Numbers after `left:`, after `right:` and alone each have their own slots.
#[derive(Default)]
pub(super) struct ByNumber([Vec<NodeId>; 3]);

impl ByNumber {
    /// The same answer as [`Names::intern`].
    pub fn intern(&mut self, names: &mut Names, name: &str) -> Result<NodeId, String> {
        let [left, right] = [Side::Left, Side::Right].map(|side| name.strip_prefix(side.prefix()));
        let slots = &mut self.0[usize::from(left.is_some()) + 2 * usize::from(right.is_some())];
        let Some(number) = plain_number(left.or(right).unwrap_or(name)) else {
            return names.intern(name);
        };
        if let Some(&node) = slots.get(number).filter(|&&node| node != UNSEEN) {
            return Ok(node);
        }
        let node = names.intern(name)?;
        if number < MOST_SLOTS_PER_NODE * names.len() {
            slots.resize(slots.len().max(number + 1), UNSEEN);
            slots[number] = node;
        }
        Ok(node)
    }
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
                assert_eq!(by_number.intern(&mut names, name), Ok(node), "{name}");
            }
        }
        assert_eq!(by_number.0.map(|slots| slots.len()), [3; 3]);
    }
}
