//! One [`Query`], its filters, and how it is answered.

mod answer;
mod attribute_page;
mod attributes;
mod cache;
mod condition;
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
mod taken;
mod top_k;
mod value;

pub(crate) use answer::Answerer;
use cache::Cache;
pub use condition::{Comparison, Condition};
pub(crate) use cosine::stored::sufficient_tolerance;
pub(crate) use filters::{Filters, LinkRules, Predicate, check_min};
pub(crate) use pairs::PairListing;
pub(crate) use question::{Precision, Question};
pub(crate) use ranker::{Ranker, Similar, Top};
pub(crate) use source::{Source, in_proportion};
pub(crate) use top_k::{Allowed, Ranked};
pub use value::{About, Fill, Filter, List, Match, Query};
