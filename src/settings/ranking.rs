//! The two ways to rank recommendations, and the settings of one of them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// How recommendations are ranked. It displays as, and parses from, `mean` or `votes`.
// The order is part of the stored format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ranking {
    /// By an item's mean normalised score with the asker's own items.
    Mean,
    /// The sources that are most like the asker vote for their own items. See [`Votes`].
    #[default]
    Votes,
}

/// The settings of [`Ranking::Votes`], which [`Store::tune`](crate::Store::tune) chooses.
///
/// A source's likeness to the asker adds up their shared items. The most alike become voters, and
/// an item's score is its share of their votes. Each discount is an exponent, and 0 turns it off.
// The order of the fields is part of the stored format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Votes {
    /// How many sources vote. Those that tie with the last do too.
    pub voters: u32,
    /// How much less a shared item counts if many sources point to it.
    pub shared_discount: f64,
    /// How much less alike a source is if it points to many items.
    pub voter_discount: f64,
    /// A vote weighs the voter's likeness to this power.
    pub sharpness: f64,
    /// How much less an item scores if many sources point to it.
    pub popularity_discount: f64,
    /// How much less a vote weighs if the voter shares more with the other voters than with the asker.
    pub crowd_discount: f64,
    /// How much less one of the asker's items counts if many have come since.
    pub recency: f64,
    /// How much less a voter gives to an item that lies far from the shared one in its own order.
    pub distance_discount: f64,
    /// What a voter gives to an item from before the shared one, as a share of one from after.
    pub backward: f64,
}

impl Default for Votes {
    fn default() -> Self {
        Self {
            voters: 300,
            shared_discount: 0.5,
            voter_discount: 0.5,
            sharpness: 1.0,
            popularity_discount: 0.2,
            crowd_discount: 0.0,
            recency: 0.4,
            distance_discount: 1.0,
            backward: 0.5,
        }
    }
}

impl Votes {
    /// With an order, a voter's far items count little anyway, so more and busier sources can vote.
    pub(crate) fn usual(has_order: bool) -> Self {
        match has_order {
            true => Self {
                voters: 500,
                voter_discount: 0.25,
                popularity_discount: 0.15,
                ..Self::default()
            },
            false => Self::default(),
        }
    }

    pub(crate) fn is_in_range(self) -> bool {
        let discounts = [
            self.shared_discount,
            self.voter_discount,
            self.popularity_discount,
            self.crowd_discount,
            self.recency,
            self.distance_discount,
        ];
        (1..=10_000).contains(&self.voters)
            && discounts.iter().all(|discount| (0.0..=2.0).contains(discount))
            && (0.05..=1.0).contains(&self.backward)
            && (0.25..=8.0).contains(&self.sharpness)
    }
}

impl fmt::Display for Votes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "voters={} shared_discount={} ", self.voters, self.shared_discount)?;
        write!(f, "voter_discount={} sharpness={} ", self.voter_discount, self.sharpness)?;
        write!(f, "popularity_discount={} ", self.popularity_discount)?;
        write!(f, "crowd_discount={} recency={} ", self.crowd_discount, self.recency)?;
        write!(f, "distance_discount={} backward={}", self.distance_discount, self.backward)
    }
}

impl fmt::Display for Ranking {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Mean => "mean",
            Self::Votes => "votes",
        })
    }
}

impl FromStr for Ranking {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = [Self::Mean, Self::Votes].into_iter().find(|it| it.to_string() == text);
        found.ok_or_else(|| {
            Error::invalid(format!("the ranking is \"mean\" or \"votes\", not {text:?}"))
        })
    }
}
