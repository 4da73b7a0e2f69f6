//! Turns the two names of a streamed row into an edge's ends.

use std::borrow::Cow;

use crate::formats::naming::Naming;
use crate::formats::options::ReadOptions;
use crate::formats::text::{as_integer, check_ends};
use crate::graph::{check_name, has_side};

pub(super) struct Ends {
    reverse: bool,
    naming: Naming,
    integer_ids: bool,
}

impl Ends {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            reverse: options.reverses(),
            naming: Naming::of(options),
            integer_ids: options.reading().integer_ids,
        }
    }

    /// The source and the target.
    pub fn of(&self, names: [&str; 2]) -> Result<[String; 2], String> {
        check_ends(names)?;
        // Beside a full name, a bare id is left for the store to complete. It knows if that is a node
        // as it is, and the checksum of a resumed feed stays what earlier releases made it.
        let is_left_to_store = self.naming == Naming::Completed && names.into_iter().any(has_side);
        let naming = if is_left_to_store { Naming::Plain } else { self.naming };
        let sides = naming.sides(names);
        let end = |at: usize| {
            let id = self.id(names[at]);
            let name = [naming.prefix(sides[at], &id), &id].concat();
            check_name(&name).map(|()| name)
        };
        let [first, second] = [end(0)?, end(1)?];
        Ok(if self.reverse { [second, first] } else { [first, second] })
    }

    pub fn id<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.integer_ids { as_integer(text) } else { text.into() }
    }

    /// The end that came first in its row.
    pub fn first(&self, [source, target]: [String; 2]) -> String {
        if self.reverse { target } else { source }
    }
}
