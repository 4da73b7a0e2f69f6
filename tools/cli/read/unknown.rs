//! Names that the store lacks: an error that says where, or passed over and counted.

use simrank_store::{Error, Result};

use crate::common::{Failure, Outcome, note};

pub struct Unknown<'a> {
    hinted: Box<dyn Fn(Error) -> Failure + 'a>,
    skip: bool,
    count: u64,
    first: Option<String>,
}

impl<'a> Unknown<'a> {
    pub fn new(hinted: impl Fn(Error) -> Failure + 'a, skip: bool) -> Self {
        Self { hinted: Box::new(hinted), skip, count: 0, first: None }
    }

    /// The answer about some nodes, unless one is passed over. `place` gives their file and line, if
    /// they have them.
    pub fn check<T>(
        &mut self,
        answer: Result<T>,
        place: impl FnOnce() -> Option<String>,
    ) -> Outcome<Option<T>> {
        match answer {
            Ok(answer) => Ok(Some(answer)),
            Err(Error::UnknownNode(name)) => self.meet(&name, place()).map(|()| None),
            Err(error @ Error::AmbiguousNode(_)) => Err(match place() {
                Some(place) => Failure::Other(format!("{place}: {error}")),
                None => error.into(),
            }),
            Err(error) => Err(error.into()),
        }
    }

    pub fn meet(&mut self, name: &str, place: Option<String>) -> Outcome {
        if self.skip {
            self.count += 1;
            let place = place.map(|place| format!(" ({place})")).unwrap_or_default();
            self.first.get_or_insert_with(|| format!("{name:?}{place}"));
            return Ok(());
        }
        let failure = (self.hinted)(Error::UnknownNode(name.into()));
        Err(match place {
            Some(place) => Failure::Other(format!(
                "{place}: {failure} (--skip-unknown passes over such names)"
            )),
            None => failure,
        })
    }

    pub fn finish(self) {
        match (self.first, self.count) {
            (None, _) => {}
            (Some(first), 1) => note(format!("note: skipped 1 unknown name: {first}")),
            (Some(first), count) => {
                note(format!("note: skipped {count} unknown names; the first is {first}"))
            }
        }
    }
}
