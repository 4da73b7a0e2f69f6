//! What is asked, and what comes back. Every front end builds these same values.

use std::collections::HashSet;
use std::str::FromStr;
use std::sync::Arc;

use super::Condition;
use crate::error::Error;
use crate::settings::Ranking;

/// Asks for one list of nodes. [`Snapshot::query`](crate::Snapshot::query) answers it.
///
/// ```
/// use simrank_store::{About, Batch, Filter, Options, Query, Store};
///
/// # let folder = tempfile::tempdir()?;
/// # let store = Store::open_or_create(folder.path(), Options::default())?;
/// store.apply(Batch::new().add_edge("ann", "tent").add_edge("ann", "mug").add_edge("ann", "map"))?;
/// let basket = Query::recommend(About::weighted([("tent", 2.0)]));
/// let query = Query { k: 5, filters: vec![Filter::except(["map"])], ..basket };
/// assert_eq!(store.snapshot().query(query).list()?[0].node, "mug");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    /// How the nodes are ranked.
    pub list: List,
    /// The node or the set that the list is for. Those nodes are not in it.
    pub about: About,
    /// The most matches to give: 10 by default.
    pub k: usize,
    /// How many of the best matches to skip. At one commit, pages neither repeat nor miss a node.
    pub offset: usize,
    /// A match passes all of these. They apply before the list is cut at `k`.
    pub filters: Vec<Filter>,
    /// For recommendations, in place of the store's own ranking.
    pub ranking: Option<Ranking>,
    /// Recommendations may have the items that the asker has already.
    pub include_own: bool,
    /// What fills a short list, at a score of 0. An unknown node then gets a list too.
    pub fill: Option<Fill>,
    /// An asked name that the store lacks is passed over. If no other is left, the list is empty.
    pub skip_unknown: bool,
}

/// The kinds of list. It parses from `similar`, `recommend` or `top`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum List {
    /// By the normalised score, or for a set by its weighted mean.
    Similar,
    /// New targets for a node, or for a visitor who has a set of items.
    Recommend,
    /// By the plain score with one node.
    Top,
}

/// Whom a list is for.
#[derive(Clone, Debug, PartialEq)]
pub enum About {
    /// One node.
    Node(String),
    /// Nodes with positive weights, of which only the ratios count. Those of a repeated node add up,
    /// and a node without a weight has 1, however often it comes.
    Set(Vec<(String, Option<f64>)>),
    /// A visitor's items in order, the newest last. Only votes use the order.
    Recent(Vec<String>),
}

/// A condition on matches. In a bipartite store, a name is met by the full name or the bare id.
///
/// Of two least values of one kind, the later counts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Filter {
    /// The name starts with this.
    Prefix(String),
    /// The name is one of these. Names that the graph lacks do no harm.
    Among(Arc<HashSet<String>>),
    /// The name is none of these.
    Except(Arc<HashSet<String>>),
    /// No edge joins the node to one that is asked about. In a directed store this loads the graph.
    Unlinked,
    /// The score is at least this. It does not apply to the nodes that fill a list.
    Min(f64),
    /// The node has at least this many in-edges. This loads the graph.
    MinDegree(usize),
    /// The node shares at least this many in-neighbours with the asked node, or with a set or an asker's
    /// items taken together. This loads the graph. It does not apply to the nodes that fill a list.
    MinShared(usize),
    /// An attribute meets this condition.
    Where(Condition),
    /// No more than so many matches have the same value of this attribute. Each text of a list counts.
    AtMost(String, usize),
}

/// What fills a short list. It parses from `popular` or `attributes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fill {
    /// The nodes with the most in-edges.
    Popular,
    /// The nodes that share most attributes with the asked node, or with the asker's items. Rare values
    /// count more than common ones, and in-edges break ties.
    Attributes,
}

/// A node, and its score with the node that was asked about.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// The node's name.
    pub node: String,
    /// From 0 to 1.
    pub score: f64,
}

impl Query {
    /// Asks for ten matches, without filters.
    pub fn new(list: List, about: impl Into<About>) -> Self {
        let (about, (offset, filters, ranking, include_own, fill, skip_unknown)) =
            (about.into(), Default::default());
        Self { list, about, k: 10, offset, filters, ranking, include_own, fill, skip_unknown }
    }

    /// The nodes most like a node or a set.
    pub fn similar(about: impl Into<About>) -> Self {
        Self::new(List::Similar, about)
    }

    /// New targets for a node or a basket.
    pub fn recommend(about: impl Into<About>) -> Self {
        Self::new(List::Recommend, about)
    }
}

impl Default for Query {
    /// It is about the empty set.
    fn default() -> Self {
        Self::similar(About::Set(Vec::new()))
    }
}

impl About {
    /// A set in which each node counts once.
    pub fn set(nodes: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self::Set(nodes.into_iter().map(|node| (node.as_ref().into(), None)).collect())
    }

    /// Items in order, the newest last.
    pub fn recent(items: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self::Recent(items.into_iter().map(|item| item.as_ref().into()).collect())
    }

    /// A set with weights.
    pub fn weighted(nodes: impl IntoIterator<Item = (impl AsRef<str>, f64)>) -> Self {
        Self::Set(nodes.into_iter().map(|(node, it)| (node.as_ref().into(), Some(it))).collect())
    }
}

impl From<&str> for About {
    fn from(node: &str) -> Self {
        Self::Node(node.into())
    }
}

impl Filter {
    /// Keeps only these nodes.
    pub fn among(nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::Among(Arc::new(nodes.into_iter().map(Into::into).collect()))
    }

    /// [`AtMost`](Self::AtMost) from text such as `brand=2`.
    pub fn at_most(text: &str) -> Result<Self, Error> {
        let parts =
            text.rsplit_once('=').and_then(|(name, most)| Some((name, most.trim().parse().ok()?)));
        let (name, most) = parts
            .ok_or_else(|| Error::invalid(format!("{text:?} is not a cap such as brand=2")))?;
        Ok(Self::AtMost(name.trim().into(), most))
    }

    /// Leaves out these nodes.
    pub fn except(nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::Except(Arc::new(nodes.into_iter().map(Into::into).collect()))
    }
}

impl FromStr for List {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "similar" => Ok(Self::Similar),
            "recommend" => Ok(Self::Recommend),
            "top" => Ok(Self::Top),
            _ => Err(Error::invalid(format!("{text:?} is no kind of list"))),
        }
    }
}

impl FromStr for Fill {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "popular" => Ok(Self::Popular),
            "attributes" => Ok(Self::Attributes),
            _ => {
                Err(Error::invalid(format!("fill is \"popular\" or \"attributes\", not {text:?}")))
            }
        }
    }
}
