//! Turns the two names of a streamed row into an edge's ends.

use crate::formats::options::ReadOptions;
use crate::formats::text::{as_integer, check_ends};
use crate::graph::{SIDES, check_name, has_side};

pub(super) struct Ends {
    reverse: bool,
    /// Every name gets a side.
    pub bipartite: bool,
    /// Names get one unless the row is in stored names.
    completes_sides: bool,
    integer_ids: bool,
}

impl Ends {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            reverse: options.reverses(),
            bipartite: options.bipartite,
            completes_sides: options.completes_sides(),
            integer_ids: options.reading().integer_ids,
        }
    }

    /// The source and the target.
    pub fn of(&self, names: [&str; 2]) -> Result<[String; 2], String> {
        check_ends(names)?;
        let adds_sides = self.bipartite || self.completes_sides && !names.into_iter().any(has_side);
        let end = |side: usize| {
            let id = if self.integer_ids { as_integer(names[side]) } else { names[side].into() };
            let name = [if adds_sides { SIDES[side] } else { "" }, &id].concat();
            check_name(&name).map(|()| name)
        };
        let [first, second] = [end(0)?, end(1)?];
        Ok(if self.reverse { [second, first] } else { [first, second] })
    }
}
