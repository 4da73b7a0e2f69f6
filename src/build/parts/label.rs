//! What each file of a split build says it is, and why one may be refused.

use std::fmt::{self, Display};
use std::io::{Read, Seek};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::storage::codec::part_file::{Fault, PartFile, VERSION};

/// What is done to each part of a [`SplitBuild`](crate::SplitBuild), in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// Computes its scores from the graph. This is nearly all of the work.
    Compute,
    /// Makes its whole columns from its own scores and those of the earlier parts.
    Mirror,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Content {
    Plan,
    /// The result of a step on a part.
    Done(Step, usize),
    /// The blocks that mirroring a part takes.
    Gathered(usize),
}

impl Display for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plan => f.write_str("the plan"),
            Self::Done(Step::Compute, part) => write!(f, "the scores of part {part}"),
            Self::Done(Step::Mirror, part) => write!(f, "the columns of part {part}"),
            Self::Gathered(part) => write!(f, "the scores gathered for part {part}"),
        }
    }
}

/// Checksums of all that a plan's results depend on.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Origin {
    pub settings: u64,
    pub graph: u64,
    pub cuts: u64,
}

impl Origin {
    /// What a file of this origin comes from, if that is not `wanted`.
    pub fn unlike(self, wanted: Self) -> Option<&'static str> {
        if self.settings != wanted.settings {
            Some("other settings")
        } else if self.graph != wanted.graph {
            Some("another graph or watch list, or the same in another order")
        } else if self.cuts != wanted.cuts {
            Some("a plan with other parts")
        } else {
            None
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Label {
    pub origin: Origin,
    pub content: Content,
}

/// A file, and the name by which errors know it.
pub(super) struct Named<R> {
    name: String,
    pub file: PartFile<Label, R>,
}

impl<R: Read + Seek> Named<R> {
    pub fn open(name: impl Display, source: R) -> Result<Self> {
        let file = PartFile::open(source).map_err(|fault| refuse_for(&name, fault))?;
        Ok(Self { name: name.to_string(), file })
    }

    pub fn of_origin(self, wanted: Origin) -> Result<Self> {
        match self.file.label.origin.unlike(wanted) {
            Some(other) => Err(self.refuse(format!("it comes from {other}"))),
            None => Ok(self),
        }
    }

    pub fn holding(self, wanted: Content) -> Result<Self> {
        match self.file.label.content {
            found if found == wanted => Ok(self),
            found => Err(self.refuse(format!("it holds {found}, not {wanted}"))),
        }
    }

    pub fn section(&mut self, at: usize) -> Result<Vec<u8>> {
        self.file.section(at).map_err(|fault| refuse_for(&self.name, fault))
    }

    /// Reads every section.
    pub fn check(mut self) -> Result<()> {
        (0..self.file.section_count()).try_for_each(|at| self.section(at).map(drop))
    }

    pub fn refuse(&self, cause: impl Into<String>) -> Error {
        refuse(&self.name, cause)
    }

    pub fn damaged(&self) -> Error {
        refuse_for(&self.name, Fault::Damaged)
    }
}

pub(super) fn refuse(name: impl Display, cause: impl Into<String>) -> Error {
    Error::BadPart { part: name.to_string(), cause: cause.into() }
}

fn refuse_for(name: impl Display, fault: Fault) -> Error {
    match fault {
        Fault::Damaged => refuse(name, "it is damaged; remove it, and make it again"),
        Fault::Version(version) => {
            refuse(name, format!("it comes from version {version}, and this is {VERSION}"))
        }
        Fault::Io(cause) => Error::Io { action: format!("cannot read {name}"), cause },
    }
}
