//! The rankings that a store can have.

use super::Recommender;
use super::mean::ByMean;
use super::votes::ByVotes;
use crate::query::Source;
use crate::settings::{Ranking, Votes};

pub(crate) fn recommender(
    source: &Source,
    ranking: Ranking,
    votes: Votes,
) -> Box<dyn Recommender + '_> {
    match ranking {
        Ranking::Mean => Box::new(ByMean(source)),
        Ranking::Votes => Box::new(ByVotes { source, votes, deepens: true }),
    }
}
