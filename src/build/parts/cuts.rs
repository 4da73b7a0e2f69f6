//! Cuts a build's columns into parts of about equal work.

use crate::build::sample::Block;

/// Where each part starts, and where the last ends. With few blocks there are fewer parts.
pub(super) fn cuts(blocks: &[Block], parts: usize) -> Vec<usize> {
    let mut left: f64 = blocks.iter().map(|block| block.cost).sum();
    let (mut cuts, mut taken, mut start) = (vec![0], 0.0, 0);
    for block in blocks {
        // A part ends where it comes nearest to an equal share of what is left.
        let parts_left = parts + 1 - cuts.len();
        if taken > 0.0 && parts_left > 1 && taken + block.cost / 2.0 > left / parts_left as f64 {
            cuts.push(start);
            left -= std::mem::take(&mut taken);
        }
        taken += block.cost;
        start = block.end;
    }
    cuts.push(start);
    cuts
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blocks(costs: impl IntoIterator<Item = f64>) -> Vec<Block> {
        (1..).zip(costs).map(|(count, cost)| Block { end: 10 * count, cost }).collect()
    }

    #[test]
    fn dear_blocks_get_short_parts() {
        let costs = [[1.0; 90].as_slice(), &[10.0; 9]].concat();
        assert_eq!(cuts(&blocks(costs), 6), [0, 300, 600, 900, 930, 960, 990]);
        assert_eq!(cuts(&blocks([100.0, 1.0, 1.0, 1.0, 1.0]), 3), [0, 10, 30, 50]);
    }

    #[test]
    fn no_part_is_empty_unless_the_build_is() {
        assert_eq!(cuts(&blocks([1.0; 2]), 9), [0, 10, 20]);
        assert_eq!(cuts(&[], 9), [0, 0]);
    }
}
