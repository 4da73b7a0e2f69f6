//! Turns the two names of a streamed row into an edge's ends.

use super::{ReadOptions, SIDES};
use crate::graph::{check_name, has_side};

pub(super) struct Ends {
    reverse: bool,
    /// Every name gets a side.
    pub bipartite: bool,
    /// Names get one unless the row is in stored names.
    completes_sides: bool,
}

impl Ends {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            reverse: options.reverses(),
            bipartite: options.bipartite,
            completes_sides: options.completes_sides(),
        }
    }

    /// The source and the target.
    pub fn of(&self, names: [&str; 2]) -> Result<[String; 2], String> {
        let adds_sides = self.bipartite || self.completes_sides && !names.into_iter().any(has_side);
        let end = |side: usize| {
            if names[side].is_empty() {
                return Err(format!("the {} is missing", ["source", "target"][side]));
            }
            let name = [if adds_sides { SIDES[side] } else { "" }, names[side]].concat();
            check_name(&name).map(|()| name)
        };
        let [first, second] = [end(0)?, end(1)?];
        Ok(if self.reverse { [second, first] } else { [first, second] })
    }
}
