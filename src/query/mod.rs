//! One [`Query`], its filters, and how it is answered.

mod answer;
mod cache;
mod cosine;
mod filters;
mod lagging;
mod most_linked;
mod names;
mod pairs;
mod question;
mod ranker;
mod search_page;
mod source;
mod top_k;
mod value;

pub(crate) use answer::Answerer;
use cache::Cache;
pub(crate) use cosine::stored::sufficient_tolerance;
pub(crate) use filters::{Filters, LinkRules, Predicate, check_min};
pub(crate) use pairs::PairListing;
pub(crate) use question::{Precision, Question};
pub(crate) use ranker::{Ranker, Similar, Top};
pub(crate) use source::{Source, in_proportion};
pub(crate) use top_k::{Allowed, Ranked};
pub use value::{About, Fill, Filter, List, Match, Query};
