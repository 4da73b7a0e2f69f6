//! PartialSim once its walk has reached much of the graph. Pruning then costs more than it saves,
//! so each level is a whole vector, and each node gathers its own sum.

use super::accumulator::Accumulator;
use super::accuracy::{GoOn, Load};
use super::cpu::prefetch;
use super::ending::Ending;
use super::gather::{gather, most_roundings};
use super::rounding::{Rounding, rounded};
use super::turns::Turns;
use super::vector::{Lanes, Sparse};
use crate::graph::{GROUP, Graph, Group, NodeId};

/// Pushing along an edge costs about three times as much as gathering along it.
const WIDE_SHARE: f64 = 0.3;
/// A walk counts as wide as it would be after leaking for so many more steps. Whole levels take
/// more memory, so this is enough to leave them to walks that hardly leak.
const STEPS_AHEAD: i32 = 24;
/// Levels are too large for the cache, so their entries are asked for this early.
const LEVEL_AHEAD: usize = 16;
/// Work for each node of a level, beside its edges.
const NODE_WORK: usize = 5;

pub(super) struct WholeLevels<V> {
    /// What the next step gathers from, and room for its result. Only the last step's side is current.
    front: [Vec<V>; 2],
    /// The whole levels, one after another, each in the order of its side's outgoing groups.
    levels: Vec<V>,
    starts: Vec<usize>,
    pub work: u64,
}

impl<V> Default for WholeLevels<V> {
    fn default() -> Self {
        Self { front: Default::default(), levels: Vec::new(), starts: Vec::new(), work: 0 }
    }
}

impl<V: Lanes> WholeLevels<V> {
    /// Keeps room for so many entries of levels.
    pub fn clear(&mut self, kept: usize) {
        self.levels.clear();
        self.levels.shrink_to(kept);
        self.starts.clear();
    }

    fn fit(&mut self, graph: &Graph) {
        for vector in &mut self.front {
            vector.reserve_exact((graph.len() + 1).saturating_sub(vector.len()));
            vector.resize(graph.len() + 1, V::splat(0.0));
            vector[graph.len()] = V::splat(0.0);
        }
    }

    /// Walks on from level `depth`, which is in `first`. Says whether it came to the end.
    #[inline(always)]
    pub fn walk(
        &mut self,
        graph: &Graph,
        turns: Turns<V>,
        (depth, first): (usize, &Accumulator<V>),
        ending: Ending,
        rounding: &mut Rounding<V>,
        go_on: GoOn,
    ) -> bool {
        self.fit(graph);
        let (mut last_peak, terms) = (V::splat(0.0), most_roundings(graph.outgoing.longest_row));
        let (rows, lag) = (&*turns.layout.outgoing, turns.lag());
        for step in 0.. {
            let ([from, to], mut peak, mut mass) = (&mut self.front, V::splat(0.0), V::splat(0.0));
            let groups = &rows.groups[turns.groups(depth + step)];
            self.starts.push(self.levels.len());
            for group in groups {
                let mut sums =
                    if step > 0 { gather(rows, group, from) } else { [V::splat(0.0); GROUP] };
                for at in 0..GROUP {
                    if step <= lag {
                        sums[at] = sums[at].plus(first.get(group.nodes[at]));
                    }
                    let size = sums[at].magnitude();
                    (peak, mass) = (peak.larger(size), mass.plus(size));
                    // What the node passes on for each unit of weight.
                    to[group.nodes[at] as usize] =
                        sums[at].times(ending.damping * group.scales[at]);
                }
                (0..GROUP)
                    .for_each(|at| prefetch(&self.levels, self.levels.len() + LEVEL_AHEAD + at));
                self.levels.extend_from_slice(&sums);
            }
            self.front.swap(0, 1);
            rounding.note_level(peak);
            let excess = step.checked_sub(2).map(|earlier| {
                let [last, earlier] = [step, earlier].map(|step| &self.levels[self.starts[step]..]);
                #[inline(always)]
                move || excess(last, earlier, ending.most_growth())
            });
            if step >= lag && ending.is_reached(peak.plus(last_peak), mass, excess, terms) {
                break;
            }
            last_peak = peak;
            rounding.note_step(terms);
            if !self.count_pass(groups, go_on) {
                return false;
            }
        }
        true
    }

    /// Comes back through the whole levels, and then through the pruned ones before them. Those begin
    /// at `starts`, and are times each node's in-weight. Says whether it came to the end.
    #[inline(always)]
    pub fn come_down(
        &mut self,
        graph: &Graph,
        turns: Turns<V>,
        (pruned, starts): (&Sparse<V>, &[usize]),
        rounding: &mut Rounding<V>,
        go_on: GoOn,
    ) -> bool {
        let (rows, places, depth) = (&*turns.layout.incoming, &turns.layout.places, starts.len());
        let (lag, terms) = (turns.lag(), most_roundings(graph.incoming.longest_row));
        let times = depth + self.starts.len();
        for time in (0..times).rev() {
            let ([from, to], mut peak) = (&mut self.front, V::splat(0.0));
            let range = turns.groups(time);
            let (first_place, groups) = (GROUP * range.start, &rows.groups[range]);
            let start = time.checked_sub(depth).and_then(|step| self.starts.get(step));
            let level =
                start.map_or(&[][..], |&start| &self.levels[start..][..GROUP * groups.len()]);
            for group in groups {
                let sums = if time + 1 < times {
                    gather(rows, group, from)
                } else {
                    [V::splat(0.0); GROUP]
                };
                #[expect(clippy::needless_range_loop, reason = "an iterator can split the lanes")]
                for at in 0..GROUP {
                    let (node, value) =
                        (group.nodes[at] as usize, sums[at].times(group.scales[at]));
                    peak = peak.larger(value);
                    let place = (places[node] as usize).wrapping_sub(first_place);
                    prefetch(level, place.wrapping_add(LEVEL_AHEAD));
                    let own = level.get(place);
                    to[node] = own.map_or(value, |&own| value.plus(own));
                }
            }
            let start_of = |level: usize| starts.get(level).copied().unwrap_or(pruned.len());
            for at in start_of(time.saturating_sub(lag))..start_of(time + 1) {
                let id = pruned.ids[at];
                if turns.is_on(time, id) {
                    to[id as usize] =
                        to[id as usize].plus(pruned.values[at].times(graph.incoming.scale(id)));
                }
            }
            rounding.note_step_back(rounded(peak, terms));
            self.front.swap(0, 1);
            if !self.count_pass(groups, go_on) {
                return false;
            }
        }
        true
    }

    /// The entries of `y₀` above `cut`, after [`come_down`](Self::come_down).
    #[inline(always)]
    pub fn product(&self, graph: &Graph, turns: Turns<V>, cut: f64, result: &mut Sparse<V>) {
        let (on_time, lag) = (V::splat(1.0).minus(turns.late), turns.lag());
        for id in 0..graph.len() as NodeId {
            let value = match turns.is_on(0, id) {
                true => self.front[0][id as usize].times_each(on_time),
                false if lag > 0 => self.front[1][id as usize].times_each(turns.late),
                false => continue,
            };
            if value.magnitude().exceeds(cut) {
                result.push(id, value);
            }
        }
    }

    fn count_pass(&mut self, groups: &[Group], go_on: GoOn) -> bool {
        let edges =
            groups.first().zip(groups.last()).map_or(0, |(a, b)| b.edges.end - a.edges.start);
        self.work += work_of(GROUP * edges, GROUP * groups.len());
        go_on(Load { work: self.work, bytes: size_of_val(&self.levels[..]) })
    }
}

/// Whether whole levels are the cheaper, after a step that crossed so many edges and kept this share
/// of its mass. A walk that leaks narrows again, and pruning soon ends it.
pub(super) fn pay(graph: &Graph, crossed: usize, kept: f64) -> bool {
    let pass = graph.incoming.edges + NODE_WORK * graph.len();
    crossed as f64 * kept.powi(STEPS_AHEAD) > WIDE_SHARE * pass as f64
}

pub(super) fn work_of_a_pass(graph: &Graph) -> u64 {
    work_of(graph.incoming.edges, graph.len())
}

/// Gathering along an edge counts as three quarters of a unit.
fn work_of(edges: usize, nodes: usize) -> u64 {
    (edges * 3 / 4 + NODE_WORK * nodes) as u64
}

/// The mass by which `last` is above `mu·earlier`.
#[inline(always)]
fn excess<V: Lanes>(last: &[V], earlier: &[V], mu: f64) -> V {
    let mut excess = V::splat(0.0);
    for (earlier, last) in earlier.iter().zip(last) {
        excess = excess.plus(last.minus(earlier.times(mu)).larger(V::splat(0.0)));
    }
    excess
}
