//! A node's row of B says where two walks from it meet. It needs only the way out of PartialSim.

use std::ops::Range;

use crossbeam::queue::SegQueue;

use super::mixed::Mixed;
use crate::error::Result;
use crate::graph::{Graph, NodeId, PAGE};
use crate::interrupt::Interrupt;
use crate::simrank::single_source::columns::{
    LARGEST_FOR_BLOCKS, TOO_FEW_FOR_LANES, in_single_precision,
};
use crate::simrank::single_source::partial_sim::{PartialSim, WayOut};
use crate::simrank::{
    Accuracy, BLOCK, Careful, Equation, FACTOR_ROUNDINGS, Instructions, Lanes, Single, Solver,
    Sparse, ones, twins,
};

/// Smaller entries are not listed, unless together they pass `MOST_UNLISTED`.
const LEAST_LISTED: f64 = 3e-5;
/// The inverse of `I + B` at most doubles an error, so each round of corrections then gains a digit.
const MOST_UNLISTED: f64 = 0.04;
/// The share of the error that is left for rounding.
const ROUNDING_SHARE: f64 = 0.5;
/// Most rows' terms go through about this many roundings, over `1 - C`.
const USUAL_ROUNDINGS: f64 = 50.0;
/// Rounding has also changed the sums that bound the pruning, by less than this allows for.
const MARGIN: f64 = 1.05;
/// Blocks for each thread, between two looks for an interrupt.
const ROUND: usize = 16;

#[derive(Clone, Default)]
pub(super) struct Meetings {
    /// The larger entries of the row.
    pub listed: Sparse,
    /// What the levels after the walk's last add at least.
    pub mixed: Mixed,
    /// The other entries that the walk found come to at most this.
    pub unlisted: f64,
    /// What all these miss or get wrong comes to at most this, with each entry times D's.
    pub unwalked: f64,
    /// `(B·D)[a]` lies in this range.
    pub inherited: Range<f64>,
    /// By how much rounding has widened the range at each end.
    rounding: f64,
}

impl Meetings {
    /// The middle of the range, and half its width.
    pub fn estimate(&self) -> (f64, f64) {
        let Range { start, end } = self.inherited;
        (start.midpoint(end), (end - start) / 2.0)
    }
}

/// Bounds on these nodes' own scores, which lie within `error` of their middle.
pub(crate) fn own_scores(
    solver: &Solver,
    graph: &Graph,
    equation: Equation,
    nodes: &[NodeId],
    error: f64,
) -> Result<Vec<Range<f64>>> {
    let own = |(&node, Meetings { inherited, .. })| {
        let diagonal = equation.diagonal(graph, node);
        diagonal + inherited.start..diagonal + inherited.end
    };
    Ok(nodes.iter().zip(walk(solver, graph, equation, nodes, error)?).map(own).collect())
}

/// One for each node, on all cores. Each [estimate](Meetings::estimate) is off by at most `error`,
/// unless even careful sums round by more.
pub(super) fn walk(
    solver: &Solver,
    graph: &Graph,
    equation: Equation,
    nodes: &[NodeId],
    error: f64,
) -> Result<Vec<Meetings>> {
    let is_large = (graph.len() * equation.steps_to(error)) as f64 > LARGEST_FOR_BLOCKS;
    let blocks = Vec::from_iter(twins::blocks(graph, nodes, if is_large { 1 } else { BLOCK }));
    let (walker, mut all) = (Walker { solver, graph, equation, error }, Vec::new());
    for blocks in blocks.chunks(ROUND * solver.threads()) {
        Interrupt::check()?;
        all.extend(solver.map(blocks, |block| walker.block(block)).into_iter().flatten());
    }
    let diagonal = || (0..graph.len() as NodeId).map(|id| (id, equation.diagonal(graph, id)));
    let of_mixed = Mixed::times(graph, diagonal);
    // Each has counted its whole tail as unwalked.
    all.iter_mut().for_each(|row: &mut Meetings| row.unwalked -= of_mixed(row.mixed));
    Ok(all)
}

#[derive(Clone, Copy)]
struct Walker<'a> {
    solver: &'a Solver,
    graph: &'a Graph,
    equation: Equation,
    error: f64,
}

impl Walker<'_> {
    /// Twins share a row. Each row takes the cheapest arithmetic whose rounding proves small enough.
    fn block(self, nodes: &[NodeId]) -> Vec<Meetings> {
        let Self { solver, graph, .. } = self;
        let runs = Vec::from_iter(twins::runs(graph, nodes));
        let mut rows = vec![Meetings::default(); runs.len()];
        let mut open = Vec::from_iter(runs.iter().map(|run| run[0]).zip(&mut rows));
        open.retain(|&(node, _)| !graph.incoming.row(node).ids.is_empty());
        let accuracy =
            Accuracy { leeway: self.error, ..Accuracy::uncut(self.equation, self.error) };
        let inherited = open.iter().map(|&(node, _)| 1.0 - self.equation.diagonal(graph, node));
        let rounding = USUAL_ROUNDINGS * Single::ROUNDING * inherited.sum::<f64>()
            / (1.0 - self.equation.damping);
        let is_worth_trying = rounding < ROUNDING_SHARE * self.error * open.len() as f64;
        if open.len() > TOO_FEW_FOR_LANES
            && is_worth_trying
            && in_single_precision(graph, accuracy).is_some()
        {
            self.fill(&solver.single, &mut open);
        }
        match open.len() {
            0..=TOO_FEW_FOR_LANES => self.fill(&solver.narrow, &mut open),
            _ => self.fill(&solver.wide, &mut open),
        }
        self.fill(&solver.careful, &mut open);
        runs.iter().zip(rows).flat_map(|(run, row)| std::iter::repeat_n(row, run.len())).collect()
    }

    /// Walks the open nodes, and leaves open those whose rounding is too large.
    fn fill<V: Lanes>(
        self,
        spares: &SegQueue<PartialSim<V>>,
        open: &mut Vec<(NodeId, &mut Meetings)>,
    ) {
        for some in open.chunks_mut(V::N) {
            let start = Sparse::units(some.iter().map(|&(node, _)| node));
            let found = self.solver.with_spare(spares, |walk| self.rows(walk, &start));
            some.iter_mut().zip(found).for_each(|((_, row), found)| **row = found);
        }
        open.retain(|(_, row)| row.rounding > ROUNDING_SHARE * self.error);
    }

    fn rows<V: Lanes>(self, walk: &mut PartialSim<V>, start: &Sparse<V>) -> Vec<Meetings> {
        let error = (1.0 - ROUNDING_SHARE) * self.error / MARGIN;
        let way_out = walk.walk_out(self.graph, start, self.equation, error);
        let rows = Instructions::widest().run(
            #[inline(always)]
            || {
                let roundings = self.add_up_squares(walk, &way_out);
                self.read_rows(walk, &way_out, roundings)
            },
        );
        walk.clear();
        rows
    }

    /// Leaves the rows in the walk's sums. Returns the sum of their terms, each times its entry of D
    /// and the roundings that it has been through.
    #[inline(always)]
    fn add_up_squares<V: Lanes>(self, walk: &mut PartialSim<V>, way_out: &WayOut<V>) -> V {
        let Self { graph, equation, .. } = self;
        let (depth, mut roundings) = (walk.levels.depth(), V::splat(0.0));
        for time in (1..depth).rev() {
            // Level k holds `Cᵏ·Qᵏ[a,v]`, times what a walk carries and the node's in-weight.
            let factors = V::from_fn(|lane| {
                let root = equation.damping.powf(way_out.level(time, lane) as f64 / 2.0);
                (root * equation.most_diagonal(graph)).recip()
            });
            let mut terms = V::splat(0.0);
            walk.levels.each_from(
                time,
                #[inline(always)]
                |id, value| {
                    let root = value.times(graph.incoming.scale(id)).times_each(factors);
                    let square = root.times_each(root);
                    terms = terms.plus(square.times(equation.diagonal(graph, id)));
                    walk.sums[0].add(id, square);
                },
            );
            walk.levels.pop();
            let of_level = match V::IS_CAREFUL {
                true => FACTOR_ROUNDINGS * (time + 1),
                false => walk.rounding.of_level(time),
            };
            // Squaring doubles them. The sums take the levels from the last to the first.
            roundings =
                roundings.plus(terms.times((2 * of_level + FACTOR_ROUNDINGS + time) as f64));
        }
        roundings
    }

    #[inline(always)]
    fn read_rows<V: Lanes>(
        self,
        walk: &mut PartialSim<V>,
        way_out: &WayOut<V>,
        roundings: V,
    ) -> Vec<Meetings> {
        let Self { graph, equation, .. } = self;
        // Entries below this come to less than `MOST_UNLISTED` on any graph.
        let faint =
            (MOST_UNLISTED * (1.0 - equation.damping) / 2.0).powi(2).min(LEAST_LISTED / 4.0);
        let (mut totals, mut large) = ([Careful::splat(0.0); Single::N], Sparse::default());
        let mut unlisted = V::splat(0.0);
        walk.sums[0].drain_pages(
            #[inline(always)]
            |page| {
                let (mut sums, is_large) = ([0.0; Single::N], page.above(faint));
                for slot in ones(page.candidates()) {
                    let (value, diagonal) =
                        (page.values[slot], equation.diagonal(graph, page.id(slot)));
                    (0..V::N).for_each(|lane| sums[lane] += value.lane(lane) * diagonal);
                    // An entry that is listed counts as `faint` here, which spares a branch.
                    unlisted = unlisted.plus(value.smaller(V::splat(faint)));
                }
                (0..V::N)
                    .for_each(|lane| totals[lane] = totals[lane].plus(Careful::splat(sums[lane])));
                ones(is_large).for_each(|slot| large.push(page.id(slot), page.values[slot]));
            },
        );
        let one_rounding = MARGIN * V::ROUNDING.max(f64::EPSILON / 2.0);
        let of_last_level = walk.rounding.of_level(usize::MAX) as f64 * one_rounding;
        let row = |(lane, mut listed): (usize, Sparse)| {
            let ((larger, smaller), mut unlisted) =
                (listed.split_above(LEAST_LISTED), unlisted.lane(lane));
            if smaller.mass() <= MOST_UNLISTED {
                (listed, unlisted) = (larger, unlisted + smaller.mass());
            }
            let (total, tail) = (totals[lane].lane(0), way_out.tail.lane(lane));
            let rounding = roundings.lane(lane) * one_rounding
                + tail * of_last_level
                + total * PAGE as f64 * f64::EPSILON;
            // What the walk leaves out is missing from both factors of a square.
            let missing = 2.0 * MARGIN * way_out.error;
            Meetings {
                listed,
                mixed: Mixed::after(way_out, lane, graph, equation, of_last_level),
                unlisted: MARGIN * unlisted,
                unwalked: tail + missing + rounding,
                inherited: total + tail - rounding..total + tail + missing + rounding,
                rounding,
            }
        };
        large.lanes_above(faint).into_iter().enumerate().map(row).collect()
    }
}
