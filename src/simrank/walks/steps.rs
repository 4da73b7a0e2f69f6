//! One step of a walk, out against the edges or back along them.
//!
//! A level with few nodes is pushed to their neighbours, and otherwise every node gathers from its own.
//! In single precision both add in the same order, so that no lane depends on which was chosen.

use super::depth::Depth;
use super::level::{Level, PIECE, PerLane, Spare, add_lanes};
use super::tails::Tails;
use crate::error::Result;
use crate::graph::{Adjacency, Graph, NodeId, PAGE, Page, Row};
use crate::interrupt::Interrupt;
use crate::simrank::{Instructions, Lanes, Sparse, ones, prefetch};

/// Pushing along an edge takes about this many times as long as gathering.
const PUSH_COST: usize = 3;
/// A larger level is far from the processor, so its values are asked for this many edges early.
const NEAR_BYTES: usize = 6 << 20;
const EDGES_AHEAD: usize = 24;
const IDS_AHEAD: usize = 256;

#[derive(Clone, Copy)]
pub(crate) struct Walk<'a> {
    pub graph: &'a Graph,
    pub tails: &'a Tails,
    pub depth: Depth,
}

/// On the way out, a level holds each node's value over its in-weight, which is what its edges carry.
impl Walk<'_> {
    /// Level 0, with a vector in each lane.
    pub(super) fn start<V: Lanes>(self, spare: &mut Spare<V>, vectors: &[&Sparse]) -> Level<V> {
        let mut level = spare.take(self.graph.len());
        level.clear();
        for (at, vector) in vectors.iter().enumerate() {
            for (node, value) in vector.iter() {
                let share = value * self.graph.incoming.scale(node);
                level.add(node, V::from_fn(|lane| if lane == at { share } else { 0.0 }));
            }
        }
        level
    }

    /// The next level `p = Qᵀ·from`, and its `‖√D·p‖²`.
    pub(super) fn step_out<V: Lanes>(
        self,
        spare: &mut Spare<V>,
        from: &Level<V>,
    ) -> Result<(Level<V>, PerLane)> {
        Interrupt::check()?;
        let (Self { graph, depth, .. }, mut squares) = (self, PerLane::default());
        let (mut to, (is_dense, colours)) =
            (spare.take(graph.len()), self.plan(spare, from, &graph.incoming));
        Instructions::widest().run(
            #[inline(always)]
            || {
                if !is_dense {
                    to.clear();
                    self.push(from, &graph.incoming, &mut to);
                }
                let pages = to.marks.iter_mut().zip(to.values.as_chunks_mut::<PAGE>().0);
                for (page, (marks, values)) in pages.enumerate() {
                    let wanted = if is_dense { self.slots(page, colours) } else { *marks };
                    ones(*marks & !wanted).for_each(|slot| values[slot] = V::splat(0.0));
                    *marks = 0;
                    if wanted == 0 {
                        continue;
                    }
                    self.expect_page(page + 1);
                    if is_dense {
                        gather(graph.outgoing.page(page), wanted, &from.values, values);
                    }
                    let (scales, mut square) = (&graph.incoming.page(page).scales, V::splat(0.0));
                    for slot in ones(wanted) {
                        let diagonal =
                            depth.equation.diagonal(graph, (page * PAGE + slot) as NodeId);
                        square = square.plus(values[slot].times_each(values[slot]).times(diagonal));
                        values[slot] = values[slot].times(scales[slot]);
                    }
                    *marks = positive(values, wanted);
                    add_lanes(&mut squares, square);
                }
            },
        );
        Ok((to, squares))
    }

    /// The same in place.
    pub(super) fn go_on<V: Lanes>(
        self,
        spare: &mut Spare<V>,
        level: &mut Level<V>,
    ) -> Result<PerLane> {
        let (next, squares) = self.step_out(spare, level)?;
        spare.give(std::mem::replace(level, next));
        Ok(squares)
    }

    /// Turns a level p of the way out into `Q·from + weight·D·p`.
    pub(super) fn step_back<V: Lanes>(
        self,
        spare: &mut Spare<V>,
        from: &Level<V>,
        level: &mut Level<V>,
        weight: f64,
    ) -> Result<()> {
        Interrupt::check()?;
        let (Self { graph, depth, .. }, (is_dense, colours)) =
            (self, self.plan(spare, from, &self.graph.outgoing));
        let own = |node: usize| weight * depth.equation.diagonal(graph, node as NodeId);
        Instructions::widest().run(
            #[inline(always)]
            || {
                let mut pushed = (!is_dense).then(|| self.start(spare, &[]));
                if let Some(pushed) = &mut pushed {
                    self.push(from, &graph.outgoing, pushed);
                }
                let mut gathered = [V::splat(0.0); PAGE];
                let pages = level.marks.iter_mut().zip(level.values.as_chunks_mut::<PAGE>().0);
                for (page, (marks, values)) in pages.enumerate() {
                    let wanted = *marks
                        | pushed
                            .as_ref()
                            .map_or_else(|| self.slots(page, colours), |it| it.marks[page]);
                    if wanted == 0 {
                        continue;
                    }
                    self.expect_page(page + 1);
                    let rows = graph.incoming.page(page);
                    if is_dense {
                        gather(rows, wanted, &from.values, &mut gathered);
                    }
                    let sums =
                        pushed.as_ref().map_or(&gathered, |it| &it.values.as_chunks().0[page]);
                    for slot in ones(wanted) {
                        let (scale, own) = (rows.scales[slot], own(page * PAGE + slot));
                        values[slot] =
                            sums[slot].times(scale).plus(values[slot].times(own / scale));
                    }
                    *marks = positive(values, wanted);
                }
                pushed.into_iter().for_each(|it| spare.give(it));
            },
        );
        Ok(())
    }

    /// Whether to gather, and for each colour whether the next level can have it.
    fn plan<V: Lanes>(
        self,
        spare: &mut Spare<V>,
        from: &Level<V>,
        edges: &Adjacency,
    ) -> (bool, [bool; 2]) {
        let has = |colour: [bool; 2]| {
            from.marks
                .iter()
                .enumerate()
                .any(|(page, &it)| it != 0 && it & self.slots(page, colour) != 0)
        };
        let colours = [has([false, true]), has([true, false])];
        let sides = if colours == [true; 2] { 1 } else { 2 };
        let (gathered, mut pushed) = ((edges.edges + self.graph.len()) / sides, 0);
        let is_dense = from.nodes().any(|node| {
            pushed += 1 + edges.row(node).ids.len();
            PUSH_COST * pushed > gathered
        });
        spare.edges += if is_dense { edges.edges / sides } else { pushed } as u64;
        (is_dense, colours)
    }

    /// Pages lie apart in memory, so the processor does not fetch the next by itself.
    #[inline(always)]
    fn expect_page(self, page: usize) {
        if page * PAGE < self.graph.len() {
            let (starts, scales) = self.graph.incoming.page(page).per_row();
            for slot in (0..PAGE).step_by(8) {
                prefetch(starts, slot);
                prefetch(scales, slot);
            }
        }
    }

    /// A page's nodes of these colours. In a graph without colours, every node has both.
    #[inline(always)]
    fn slots(self, page: usize, [first, second]: [bool; 2]) -> u64 {
        let Some(seconds) = self.graph.colours().map(|all| all.page(page)) else { return !0 };
        (u64::from(first) * !seconds) | (u64::from(second) * seconds)
    }

    #[inline(always)]
    fn push<V: Lanes>(self, from: &Level<V>, edges: &Adjacency, to: &mut Level<V>) {
        let hubs: &[NodeId] = if V::ROUNDING > 0.0 { &self.tails.hubs } else { &[] };
        let mut totals = vec![V::splat(0.0); hubs.len()];
        for (piece, marks) in from.marks.chunks(PIECE / PAGE).enumerate() {
            if marks.iter().all(|&it| it == 0) {
                continue;
            }
            for (page, &marks) in (piece * PIECE / PAGE..).zip(marks) {
                for slot in ones(marks) {
                    let (row, value) =
                        (edges.page(page).row(slot), from.values[page * PAGE + slot]);
                    for (at, &node) in row.ids.iter().enumerate() {
                        to.add(node, weighed(value, row, at));
                    }
                }
            }
            for (total, &hub) in totals.iter_mut().zip(hubs) {
                *total = total.plus(std::mem::replace(&mut to.values[hub as usize], V::splat(0.0)));
            }
        }
        for (&total, &hub) in totals.iter().zip(hubs) {
            to.values[hub as usize] = total;
        }
    }
}

#[inline(always)]
fn weighed<V: Lanes>(value: V, row: Row, at: usize) -> V {
    if row.weights.is_empty() { value } else { value.times(row.weights[at]) }
}

/// Those of these slots whose values are not 0.
#[inline(always)]
fn positive<V: Lanes>(values: &[V; PAGE], slots: u64) -> u64 {
    let mut marks = 0;
    for slot in ones(slots) {
        marks |= u64::from(values[slot].exceeds(0.0)) << slot;
    }
    marks
}

/// A loop of its own, since in a larger one the compiler takes the lanes apart.
#[inline(always)]
fn gather<V: Lanes>(rows: &Page, slots: u64, from: &[V], sums: &mut [V; PAGE]) {
    for slot in ones(slots) {
        sums[slot] = sum_of(rows, slot, from);
    }
}

/// The weighted sum of a row's entries of `from`.
#[inline(always)]
fn sum_of<V: Lanes>(rows: &Page, slot: usize, from: &[V]) -> V {
    let (row, is_far) = (rows.row(slot), V::N > 1 && size_of_val(from) > NEAR_BYTES);
    prefetch(row.ids, IDS_AHEAD);
    if V::ROUNDING == 0.0 && !is_far && row.weights.is_empty() {
        // Four sums, so that no addition waits for the one before.
        let (mut sums, (fours, rest)) = ([V::splat(0.0); 4], row.ids.as_chunks::<4>());
        for ids in fours {
            prefetch(ids, IDS_AHEAD);
            let at = |lane: usize| from[ids[lane] as usize];
            sums = [
                sums[0].plus(at(0)),
                sums[1].plus(at(1)),
                sums[2].plus(at(2)),
                sums[3].plus(at(3)),
            ];
        }
        for &id in rest {
            sums[0] = sums[0].plus(from[id as usize]);
        }
        return sums[0].plus(sums[1]).plus(sums[2].plus(sums[3]));
    }
    let later =
        if is_far { rows.ids_from(slot).get(EDGES_AHEAD..).unwrap_or_default() } else { &[] };
    let (mut total, mut start) = (V::splat(0.0), 0);
    while start < row.ids.len() {
        let piece = row.ids[start] as usize / PIECE;
        let end = match row.ids.len() > PIECE {
            true => row.ids.partition_point(|&id| id as usize / PIECE <= piece),
            false => row.ids.len(),
        };
        let mut sum = V::splat(0.0);
        for at in start..end {
            prefetch(row.ids, at + IDS_AHEAD);
            if let Some(&id) = later.get(at) {
                prefetch(from, id as usize);
            }
            sum = sum.plus(weighed(from[row.ids[at] as usize], row, at));
        }
        (total, start) = (total.plus(sum), end);
    }
    total
}
