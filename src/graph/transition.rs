//! The graph as the mathematics sees it: the transition matrix Q and its transpose.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use foldhash::HashSet;

use super::adjacency::AdjacencyBuilder;
use super::{
    ALL_IDS, Accounts, Adjacency, Balance, Colours, Layout, Link, MOST_DIAGONAL, Mixing, NodeId,
    PAGE, Row, RowPart, careful_sum, join,
};

/// `Q[j, i]` is the weight of `i → j` times `incoming.scale(j)`. Cheap to clone.
#[derive(Clone, Default)]
pub(crate) struct Graph {
    pub incoming: Adjacency,
    pub outgoing: Adjacency,
    len: usize,
    accounts: Option<Accounts>,
    /// A bound that takes long to find, at the store's damping. Clones share it until one changes.
    pub crowding: Arc<OnceLock<f64>>,
    layout: Arc<OnceLock<Layout>>,
    mixing: Arc<OnceLock<Option<Mixing>>>,
    colours: Arc<OnceLock<Option<Colours>>>,
}

/// Sums of such weights, their squares and their reciprocals all stay finite.
const SAFE_WEIGHTS: RangeInclusive<f64> = 1e-100..=1e100;

/// Rescales a row whose sum or its reciprocal could overflow. Only ratios matter to Q.
pub(crate) fn in_safe_range(row: &[Link]) -> Cow<'_, [Link]> {
    let largest = row.iter().fold(0.0, |largest, link| link.weight.max(largest));
    if row.is_empty() || SAFE_WEIGHTS.contains(&largest) {
        Cow::Borrowed(row)
    } else {
        row.iter().map(|&link| Link { weight: link.weight / largest, ..link }).collect()
    }
}

/// `1 / ‖q‖²` for the row q of Q that these in-edges make, rounded up: the in-degree, if their
/// weights are equal. 0 without in-edges.
pub(crate) fn breadth(row: &[Link]) -> i64 {
    let row = in_safe_range(row);
    let total = careful_sum(row.iter().map(|link| link.weight));
    let squares = careful_sum(row.iter().map(|link| link.weight * link.weight));
    if row.is_empty() { 0 } else { (total * total / squares).ceil() as i64 }
}

impl Graph {
    /// The number of ids, those of removed nodes included.
    pub fn len(&self) -> usize {
        self.len
    }

    /// `None` under the linear measure.
    #[inline(always)]
    pub fn accounts(&self) -> Option<&Accounts> {
        self.accounts.as_ref()
    }

    pub fn set_accounts(&mut self, accounts: Accounts) {
        (self.crowding, self.mixing) = Default::default();
        self.accounts = Some(accounts);
    }

    /// The node's entry of D, as a share of the most that any can be.
    #[inline(always)]
    pub fn diagonal_share(&self, node: NodeId) -> f64 {
        self.accounts().map_or(1.0, |all| all.get(node).diagonal() * MOST_DIAGONAL.recip())
    }

    /// The most by which rounding changes a product with Q, and then one with Qᵀ, in plain `f64`
    /// sums: as a share of the sum of the terms' sizes.
    pub fn rounding(&self) -> f64 {
        let longest = self.incoming.longest_row.max(self.outgoing.longest_row);
        longest as f64 * f64::EPSILON + Self::LEAST_ROUNDING
    }

    /// The part of [`rounding`](Self::rounding) that careful sums leave: Q's own, and the products'.
    pub const LEAST_ROUNDING: f64 = 8.0 * f64::EPSILON;

    /// The [`breadth`] of a node's in-edges.
    pub fn breadth(&self, node: NodeId) -> i64 {
        if node as usize >= self.len {
            return 0;
        }
        match self.incoming.row(node) {
            Row { ids, weights: [] } => ids.len() as i64,
            row => breadth(&Vec::from_iter(row.links())),
        }
    }

    /// The entries of the node's row of Q.
    pub fn row_of_q(&self, node: NodeId) -> impl Iterator<Item = (NodeId, f64)> {
        let scale = self.incoming.scale(node);
        self.incoming.row(node).links().map(move |link| (link.id, link.weight * scale))
    }

    /// `‖q‖²` for the node's row q of Q.
    pub fn square_of_row(&self, node: NodeId) -> f64 {
        let scale = self.incoming.scale(node);
        match self.incoming.row(node) {
            Row { ids, weights: [] } => ids.len() as f64 * scale * scale,
            Row { weights, .. } => weights.iter().map(|weight| (weight * scale).powi(2)).sum(),
        }
    }

    /// Made on first use, which costs about as much as a few passes.
    pub fn layout(&self) -> &Layout {
        self.layout.get_or_init(|| Layout::new(&self.incoming, &self.outgoing, self.len))
    }

    /// Found on first use, in a few passes. `None` unless the graph is undirected.
    pub fn mixing(&self) -> Option<&Mixing> {
        let share = |node| self.diagonal_share(node);
        let find = || Mixing::of(&self.incoming, self.layout(), self.len, share);
        self.mixing.get_or_init(|| self.is_undirected().then(find).flatten()).as_ref()
    }

    /// Found on first use, and then kept up through most changes. `None` if it has ever had none.
    pub fn colours(&self) -> Option<&Colours> {
        let rows = [&self.incoming, &self.outgoing];
        let find = || Colours::of(&rows[usize::from(self.is_undirected())..], self.len);
        self.colours.get_or_init(find).as_ref()
    }

    /// Whether every edge has a reverse of the same weight.
    pub fn is_undirected(&self) -> bool {
        self.incoming.equals(&self.outgoing)
    }

    pub fn is_isolated(&self, node: NodeId) -> bool {
        self.incoming.row(node).ids.is_empty() && self.outgoing.row(node).ids.is_empty()
    }

    /// Adds isolated nodes until there are `len` ids.
    pub fn grow(&mut self, len: usize) {
        if len <= self.len {
            return;
        }
        self.len = len;
        (self.crowding, self.layout, self.mixing) = Default::default();
        self.incoming.grow(len);
        self.outgoing.grow(len);
        self.accounts.iter_mut().for_each(|accounts| accounts.grow(len));
    }

    /// Gives each of these distinct targets a new row of in-edges.
    pub fn replace_rows<'a>(&mut self, rows: impl IntoIterator<Item = (NodeId, &'a [Link])>) {
        let mut rows = Vec::from_iter(rows.into_iter().map(|(node, it)| (node, in_safe_range(it))));
        rows.sort_unstable_by_key(|row| row.0);
        self.splice(rows.iter().map(|(node, links)| RowPart { node: *node, ids: ALL_IDS, links }));
    }

    /// Whether a row can have these `new` links in place of some `old` ones, whatever its others are.
    /// It cannot if it has been rescaled, or might have to be.
    pub fn can_splice(&self, target: NodeId, old: &[Link], new: &[Link]) -> bool {
        let is_as_given = |it: &Link| self.incoming.row(target).weight_of(it.id) == Some(it.weight);
        !old.is_empty()
            && old.iter().all(is_as_given)
            && !new.is_empty()
            && matches!(in_safe_range(new), Cow::Borrowed(_))
    }

    /// Replaces parts of rows of in-edges. They must be in order, and [in the safe range](in_safe_range).
    pub fn splice<'a>(&mut self, parts: impl Iterator<Item = RowPart<'a>> + Clone) {
        (self.crowding, self.layout, self.mixing) = Default::default();
        self.accounts.iter_mut().for_each(|accounts| accounts.most_score = f64::INFINITY);
        let before = self.incoming.clone();
        let differences = || {
            parts.clone().flat_map(|RowPart { node, ids, links }| {
                let old = before.row(node).part(before.row(node).places(&ids)).links();
                let both = join(old, links.iter().copied()).filter(|(_, old, new)| old != new);
                both.map(move |(source, old, new)| ([source, node], old, new))
            })
        };
        let (mut directions, mut added) = (Balance::default(), Vec::new());
        for (ends, old, new) in differences() {
            directions.add_edge(ends, new.map(f64::to_bits));
            added.extend(old.is_none().then_some(ends));
        }
        let colours = match self.colours.get() {
            Some(Some(old)) => old.after(&added, |node| self.is_isolated(node)).map(Some),
            never => never.cloned(),
        };
        self.colours = Arc::new(colours.map_or_else(OnceLock::new, OnceLock::from));

        let stays_undirected = directions.is_even() && self.is_undirected();
        self.incoming.splice(parts.clone());
        if stays_undirected {
            self.outgoing = self.incoming.clone();
            return;
        }
        let reversed = |([source, id], _, new): ([NodeId; 2], _, Option<f64>)| {
            (source, new.is_some(), Link { id, weight: new.unwrap_or_default() })
        };
        let mut edits = Vec::from_iter(differences().map(reversed));
        edits.sort_unstable_by_key(|&(source, _, link)| (source, link.id));
        self.outgoing.splice(edits.iter().map(|(node, stays, link)| {
            let links = if *stays { std::slice::from_ref(link) } else { &[] };
            RowPart { node: *node, ids: link.id..link.id + 1, links }
        }));
        self.outgoing.share_pages(&self.incoming, edits.iter().map(|edit| edit.0));
    }

    /// The nodes that edges in either direction join to these, unless finding them takes more than
    /// `most_steps`.
    pub fn component(
        &self,
        mut waiting: Vec<NodeId>,
        most_steps: usize,
    ) -> Option<HashSet<NodeId>> {
        let (mut found, mut steps) = (HashSet::default(), 0);
        while let Some(node) = waiting.pop() {
            if found.insert(node) {
                let near = [&self.incoming, &self.outgoing].map(|side| side.row(node).ids);
                steps += 1 + near[0].len() + near[1].len();
                if steps > most_steps {
                    return None;
                }
                waiting.extend(near.into_iter().flatten());
            }
        }
        Some(found)
    }
}

/// Takes rows of in-edges in ascending order of target.
pub(crate) struct GraphBuilder {
    incoming: AdjacencyBuilder,
    directions: Balance,
}

impl GraphBuilder {
    pub fn new() -> Self {
        Self { incoming: AdjacencyBuilder::new(), directions: Balance::default() }
    }

    pub fn push(&mut self, target: NodeId, row: &[Link]) {
        let row = in_safe_range(row);
        row.iter().for_each(|it| self.directions.add_edge([it.id, target], it.weight.to_bits()));
        self.incoming.push(target, &row);
    }

    /// Every id that was pushed, as target or source, must be below `len`.
    pub fn finish(self, len: usize) -> Graph {
        let incoming = self.incoming.finish(len);
        let mut outgoing =
            if self.directions.is_even() { incoming.clone() } else { incoming.transposed() };
        outgoing.share_pages(&incoming, (0..len as NodeId).step_by(PAGE));
        Graph { outgoing, incoming, len, ..Graph::default() }
    }
}
