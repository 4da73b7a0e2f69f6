//! PartialSim once its walk has reached much of the graph. Pushing then costs more than pruning saves,
//! so each step computes a whole vector, in which each node gathers its own sum.

use super::levels::Levels;
use super::passes::Passes;
use crate::graph::{Graph, NodeId};
use crate::simrank::bounds::truncation::{Before, Level, Truncation};
use crate::simrank::kernel::gather::{each_sum, most_roundings};
use crate::simrank::{Accumulator, GoOn, Lanes, Load, Rounding, Sparse, rounded};

/// Pushing along an edge costs about three times as much as gathering along it.
const WIDE_SHARE: f64 = 0.3;
/// The edges of the next step count so many times, since the steps after it are wider still.
const AHEAD: f64 = 2.0;
/// A walk counts as wide as it would be after leaking for so many more steps. That leaves whole
/// levels to walks that hardly leak.
const STEPS_AHEAD: i32 = 24;
/// Work for each node of a level, beside its edges.
const NODE_WORK: usize = 5;
/// From this many nodes on, a block's levels outgrow the cache, and only their larger entries are recorded.
pub(crate) const NODES_IN_CACHE: usize = 1 << 14;
/// The share of the remaining error for the other entries.
const THINNING_SHARE: f64 = 0.25;
/// The share that is left for a way back which prunes.
const RETURN_SHARE: f64 = 0.25;

pub(crate) struct WholeLevels<V> {
    /// What the next step gathers from, and room for its result. Only the last step's side is current.
    front: [Vec<V>; 2],
    /// What `front` held two steps ago, if it was needed.
    earlier: Vec<V>,
    pub thin_from: usize,
    pub work: u64,
    pub edges: u64,
}

impl<V> Default for WholeLevels<V> {
    fn default() -> Self {
        Self {
            front: Default::default(),
            earlier: Vec::new(),
            thin_from: NODES_IN_CACHE,
            work: 0,
            edges: 0,
        }
    }
}

/// What the steps of one product share.
pub(crate) struct Product<'a, V> {
    pub graph: &'a Graph,
    pub passes: Passes<'a, V>,
    pub levels: &'a mut Levels<V>,
    pub rounding: &'a mut Rounding<V>,
    pub go_on: GoOn<'a>,
}

/// How a walk ended.
pub(crate) struct Ended<V> {
    /// The error that is left for the way back.
    pub error: f64,
    /// What the later levels add, at least, to each node of the main component.
    pub tail: V,
    /// The least that such a node has at the next level, for each unit of its in-weight.
    pub least_share: V,
}

impl<V: Lanes> WholeLevels<V> {
    /// Keeps room for so many nodes.
    pub fn clear(&mut self, kept: usize) {
        if self.front[0].len() > kept {
            (self.front, self.earlier) = Default::default();
        }
    }

    fn fit(&mut self, graph: &Graph) {
        for vector in &mut self.front {
            vector.reserve_exact((graph.len() + 1).saturating_sub(vector.len()));
            vector.resize(graph.len() + 1, V::splat(0.0));
            vector[graph.len()] = V::splat(0.0);
        }
    }

    /// Walks on from the level in `first`, unless it is told to stop.
    #[inline(always)]
    pub fn walk(
        &mut self,
        product: &mut Product<V>,
        first: &mut Accumulator<V>,
        truncation: Truncation,
    ) -> Option<Ended<V>> {
        let (graph, passes, zero) = (product.graph, product.passes, V::splat(0.0));
        self.fit(graph);
        let thinning = if graph.len() >= self.thin_from { THINNING_SHARE } else { 0.0 };
        let returning = if passes.has_layout() { 0.0 } else { RETURN_SHARE };
        let tail =
            Truncation { error: (1.0 - thinning - returning) * truncation.error, ..truncation };
        let terms = most_roundings(graph.outgoing.longest_row);
        // The floors fall more slowly than the mass, and sum to their share.
        let decay = truncation.damping.sqrt();
        let (mut floor, mut left) = (thinning * truncation.error * (1.0 - decay), truncation.error);
        let (mut step, mut last_peak) = (0, zero);
        loop {
            // Only a walk that may end now needs its excess, and so the last level but one.
            let may_end = step >= 2 && tail.may_end_by_peaks(last_peak);
            if may_end {
                self.earlier.resize(graph.len() + 1, zero);
                self.earlier[graph.len()] = zero;
                std::mem::swap(&mut self.earlier, &mut self.front[1]);
            }
            let ([from, to], time, mut level) =
                (&mut self.front, product.levels.depth(), Level::new());
            let (levels, lag) = (&mut *product.levels, passes.lag());
            levels.begin();
            let work = each_sum(
                passes.outgoing(graph, time),
                (step > 0).then_some(&from[..]),
                #[inline(always)]
                |node, scale, sum| {
                    let value = if step <= lag { sum.plus(first.get(node)) } else { sum };
                    // What the node passes on for each unit of weight.
                    let share = value.times(truncation.damping * scale);
                    to[node as usize] = share;
                    level.see(value, share, passes.is_main(node));
                    levels.push_if(
                        value.magnitude().exceeds(floor),
                        node,
                        value.times(scale.recip()),
                    );
                },
            );
            self.front.swap(0, 1);
            product.rounding.note_level(level.peak);
            left -= floor;
            if step == lag {
                first.drain_pages(|_| {});
            }
            let before = if may_end {
                Some(Before { last_peak, excess: self.excess(product, time, truncation) })
            } else {
                None
            };
            let (least, rest) = tail.later_levels(&level, before, passes.mixing(time), terms);
            if step >= lag && rest <= tail.error {
                product.rounding.note_level(least);
                return Some(Ended {
                    error: left - rest,
                    tail: least,
                    least_share: level.least_share,
                });
            }
            (step, last_peak, floor) = (step + 1, level.peak, floor * decay);
            product.rounding.note_step(terms);
            self.count_pass(work, product).then_some(())?;
        }
    }

    /// The mass by which the last level is above μ times the last but one.
    #[inline(always)]
    fn excess(&self, product: &Product<V>, time: usize, truncation: Truncation) -> V {
        let (mut excess, mu) = (V::splat(0.0), truncation.most_growth());
        for id in 0..product.graph.len() as NodeId {
            if product.passes.is_on(time, id) {
                let above = self.front[0][id as usize].minus(self.earlier[id as usize].times(mu));
                let weight = product.graph.incoming.scale(id).recip();
                excess = excess.plus(above.larger(V::splat(0.0)).times(weight));
            }
        }
        excess.times(truncation.damping.recip())
    }

    /// Comes back through the levels, for the entries of `y₀` from node `wanted` on. Says whether it
    /// came to the end.
    #[inline(always)]
    pub fn walk_back(&mut self, product: &mut Product<V>, wanted: NodeId) -> bool {
        let (graph, passes) = (product.graph, product.passes);
        let (times, terms) = (product.levels.depth(), most_roundings(graph.incoming.longest_row));
        for time in (0..times).rev() {
            let ([from, to], mut peak) = (&mut self.front, V::splat(0.0));
            let work = each_sum(
                passes.incoming(graph, time, if time == 0 { wanted } else { 0 }),
                (time + 1 < times).then_some(&from[..]),
                #[inline(always)]
                |node, scale, sum| {
                    let value = sum.times(scale);
                    peak = peak.larger(value);
                    to[node as usize] = value;
                },
            );
            product.levels.each_from(
                time.saturating_sub(passes.lag()),
                #[inline(always)]
                |id, value| {
                    if passes.is_on(time, id) {
                        let factor = graph.incoming.scale(id) * graph.diagonal_share(id);
                        to[id as usize] = to[id as usize].plus(value.times(factor));
                    }
                },
            );
            product.levels.pop();
            product.rounding.note_step_back(rounded(peak, terms));
            self.front.swap(0, 1);
            if !self.count_pass(work, product) {
                return false;
            }
        }
        true
    }

    /// Those entries that are above `cut`, after [`walk_back`](Self::walk_back), with the walk's `tail`.
    #[inline(always)]
    pub fn result(
        &self,
        product: &Product<V>,
        wanted: NodeId,
        tail: V,
        cut: f64,
        result: &mut Sparse<V>,
    ) {
        let (passes, lag) = (product.passes, product.passes.lag());
        let on_time = V::splat(1.0).minus(passes.late);
        for id in wanted..product.graph.len() as NodeId {
            let (value, lanes) = match passes.is_on(0, id) {
                true => (self.front[0][id as usize], on_time),
                false if lag > 0 => (self.front[1][id as usize], passes.late),
                false => continue,
            };
            let value = if passes.is_main(id) { value.plus(tail) } else { value }.times_each(lanes);
            if value.magnitude().exceeds(cut) {
                result.push(id, value);
            }
        }
    }

    fn count_pass(&mut self, (edges, nodes): (usize, usize), product: &mut Product<V>) -> bool {
        self.work += work_of(edges, nodes);
        self.edges += edges as u64;
        (product.go_on)(Load { work: self.work, bytes: product.levels.bytes() })
    }
}

/// Whether whole levels are the cheaper from this level on, for a walk that keeps this share of its
/// mass at a step. A walk that leaks narrows again, and pruning soon ends it.
#[inline(always)]
pub(crate) fn are_cheaper<V: Lanes>(graph: &Graph, level: &mut Accumulator<V>, kept: f64) -> bool {
    let pass = (graph.incoming.edges + NODE_WORK * graph.len()) as f64;
    let (crossed, wide) = (level.crossed as f64, WIDE_SHARE * pass);
    // In an undirected graph no walk narrows, so it pays to look ahead, once the next step may be wide.
    crossed * kept.powi(STEPS_AHEAD) > wide
        || AHEAD * crossed * graph.incoming.longest_row as f64 > wide
            && graph.is_undirected()
            && AHEAD * level.edges_ahead(&graph.incoming) as f64 > wide
}

pub(crate) fn work_of_a_pass(graph: &Graph) -> u64 {
    work_of(graph.incoming.edges, graph.len())
}

/// Gathering along an edge counts as three quarters of a unit.
fn work_of(edges: usize, nodes: usize) -> u64 {
    (edges * 3 / 4 + NODE_WORK * nodes) as u64
}
