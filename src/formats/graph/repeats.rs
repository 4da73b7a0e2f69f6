//! Settles which of an edge's rows counts while they are read, so that memory follows the graph.

use crate::events::Amount;
use crate::formats::options::ReadOptions;
use crate::graph::{Edges, Reading, Repeats};

/// Rows are settled when there are this many, and then whenever their number has doubled. After a
/// round that found few repeats, it may double twice.
const FIRST_ROUND: usize = 1 << 19;

pub(super) struct Settler {
    pub rule: Repeats,
    pub edges: Edges,
    /// Every edge so far runs both ways.
    pub undirected: bool,
    /// Some weight was zero or negative.
    pub has_losses: bool,
    /// The rule has chosen between two weights.
    pub has_chosen: bool,
    pub repeats: u64,
    /// Rows that gave way, if the list may yet be added up.
    replaced: Option<Edges>,
    events: Option<bool>,
    reading: Reading,
    next_round: usize,
}

impl Settler {
    pub fn new(options: &ReadOptions) -> Self {
        let reading = options.reading();
        let usual = if reading.weights.is_empty() { Repeats::Last } else { Repeats::Max };
        let rule = if reading.has_events { Repeats::Sum } else { reading.repeats.unwrap_or(usual) };
        let replaced = (options.events.is_none() && rule != Repeats::Sum).then(Edges::default);
        let events = options.events.or(options.like.as_ref().map(|like| like.has_events));
        let (edges, undirected, has_losses, has_chosen, repeats) = Default::default();
        Self {
            rule,
            edges,
            undirected,
            has_losses,
            has_chosen,
            repeats,
            replaced,
            events,
            reading,
            next_round: FIRST_ROUND,
        }
    }

    /// Whether each row must stay, since a window or a half-life may need its time.
    pub fn keeps_events(&self) -> bool {
        self.events.unwrap_or(
            self.rule == Repeats::Sum && !self.has_losses && self.edges.times().is_some(),
        )
    }

    /// Makes the list directed, with each edge followed by its mirror image.
    pub fn spell_out_both_directions(&mut self) {
        for edges in [&mut self.edges].into_iter().chain(&mut self.replaced) {
            *edges = edges.both_ways();
        }
        self.undirected = false;
    }

    pub fn is_due(&self) -> bool {
        self.edges.len() >= self.next_round
    }

    /// Says whether that leaves one row for each edge.
    pub fn settle(&mut self, nodes: usize) -> bool {
        let before = self.edges.len();
        let is_distinct = !self.keeps_events() && self.fold(nodes);
        let growth = if self.edges.len() > before / 8 * 7 { 4 } else { 2 };
        self.next_round = FIRST_ROUND.max(growth * self.edges.len());
        is_distinct
    }

    fn fold(&mut self, nodes: usize) -> bool {
        let Self { rule, edges, undirected, replaced, reading, .. } = self;
        // Rounding spares a filter the sum of several rows.
        let may_round = self.has_losses || reading.min_weight.is_some();
        let counts = |weight: f64| {
            reading.min_weight.is_none_or(|it| weight >= it)
                && (weight > 0.0 || !reading.skip_bad_weights)
        };
        let before = edges.len();
        let is_distinct =
            fold(edges, *rule, nodes, *undirected, may_round, |edges, stays, goes| {
                self.has_chosen |= edges.weight(stays) != edges.weight(goes);
                if let Some(replaced) = replaced.as_mut().filter(|_| counts(edges.weight(goes))) {
                    replaced.push(edges.ends[goes], edges.values(goes));
                } else {
                    // The heaviest row may not be the newest.
                    edges.take_later_time(stays, goes);
                }
            });
        self.repeats += (before - edges.len()) as u64;
        if let Some(replaced) = replaced.as_mut().filter(|it| it.times().is_none()) {
            fold(replaced, Repeats::Sum, nodes, *undirected, false, |_, _, _| {});
        } else if *rule == Repeats::Sum && self.events.is_none() && edges.len() < before {
            // These sums must not pass for events.
            edges.drop_times();
        }
        is_distinct
    }

    /// The rows that gave way, and those that count.
    pub fn finish(self) -> [Edges; 2] {
        [self.replaced.unwrap_or_default(), self.edges]
    }
}

/// Leaves one row for each edge, and says so. Two rows stay apart only if no weight is their exact sum.
fn fold(
    edges: &mut Edges,
    rule: Repeats,
    nodes: usize,
    undirected: bool,
    may_round: bool,
    mut replace: impl FnMut(&mut Edges, usize, usize),
) -> bool {
    let (mut kept, mut is_distinct) = (vec![true; edges.len()], true);
    edges.each_repeat(nodes, undirected, |edges, held, row| {
        let [old, new] = [held, row].map(|at| edges.values(at));
        let [stays, goes] = if rule.replaces(new, old) { [row, held] } else { [held, row] };
        match (rule == Repeats::Sum).then(|| Amount::sum_of(old.0, new.0)) {
            Some((sum, is_exact)) if is_exact || may_round && sum.is_finite() => {
                edges.set_weight(stays, sum)
            }
            Some(_) => {
                is_distinct = false;
                return row;
            }
            None => replace(edges, stays, goes),
        }
        kept[goes] = false;
        stays
    });
    if kept.contains(&false) {
        edges.retain(&kept);
    }
    is_distinct
}
