//! The two kinds of SimRank.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// Which SimRank a store keeps. It displays as, and parses from, `linear` or `jeh-widom`.
// The order is part of the stored format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Measure {
    /// `S = C·Q·S·Qᵀ + (1-C)·I`. It is the cheaper to build and to keep up to date.
    #[default]
    Linear,
    /// The textbook's SimRank, and networkx's: a node's own score is 1.
    JehWidom,
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Linear => "linear",
            Self::JehWidom => "jeh-widom",
        })
    }
}

impl FromStr for Measure {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = [Self::Linear, Self::JehWidom].into_iter().find(|it| it.to_string() == text);
        found.ok_or_else(|| {
            Error::invalid(format!("the measure is \"linear\" or \"jeh-widom\", not {text:?}"))
        })
    }
}
