//! Normalised lists from short walks, on a balanced graph.
//!
//! One product gives every node an upper bound on its score, and only the few best are walked.
//! docs/design.md gives the argument.

use std::sync::PoisonError;

use super::known_lengths::Bounds;
use super::{Question, Ranked, Source};
use crate::error::Result;
use crate::graph::{Entry, Graph, NodeId, join};
use crate::interrupt::Interrupt;
use crate::simrank::{BLOCK, PRODUCTS_AT_ONCE, ShortProduct, Sparse, SquaredLength, Tails};

/// On a smaller graph, long walks are quick too, and come nearer to the truth.
const FEWEST_EDGES: u64 = 10_000;
/// Each try leaves this many times less to the product's tail, and walks lengths one step further.
const TRIES: usize = 4;
const TIGHTENING: f64 = 3.0;
/// As multiples of the allowed error: the product's tail in the first try, and the share of the
/// series at which a member's walk ends. Its tail is bounded closely, so that can be large.
const PRODUCT_TAIL: f64 = 0.4;
const MEMBER_TAIL: f64 = 8.0;
/// A candidate's walk is one step longer than a member's, or if need be up to this many.
const MOST_FURTHER_STEPS: usize = 2;
/// Lengths are forgotten when there are this many.
const MOST_REMEMBERED: usize = 1 << 20;

/// One try at some questions.
#[derive(Clone, Copy)]
struct Screening<'a> {
    source: &'a Source,
    graph: &'a Graph,
    tails: &'a Tails,
    within: f64,
    /// Those of a member's walk.
    steps: usize,
}

/// A set's vector v, which holds `1 / (size·√N)` for each member, by the most that N can be.
struct Members {
    weights: Sparse,
    /// Empty for a set of one, whose length the product finds.
    lengths: Vec<SquaredLength>,
}

/// What one product says of every node's score with a set.
struct Screen<'a> {
    product: ShortProduct,
    tails: &'a Tails,
    /// The true v lies between two multiples of the one that was used.
    scale: Bounds,
}

impl Source {
    /// Fills in those of the missing lists that short walks can vouch for.
    pub(super) fn by_short_walks<'a>(
        &'a self,
        questions: &[Question],
        lists: &mut [Option<Vec<Ranked<'a>>>],
    ) -> Result<()> {
        for effort in (0..TRIES).take_while(|_| self.view.head().edges >= FEWEST_EDGES) {
            let open = Vec::from_iter((0..lists.len()).filter(|&at| lists[at].is_none()));
            for group in open.chunks(PRODUCTS_AT_ONCE) {
                let (graph, equation) = (self.view.graph()?, self.budget().equation);
                let Some(tails) = self.cache.tails.get_or_init(|| Tails::of(graph, equation))
                else {
                    return Ok(());
                };
                let within = questions[0].precision.within;
                let steps = equation.steps_to(MEMBER_TAIL * within).max(2) + effort;
                let screening = Screening { source: self, graph, tails, within, steps };
                let members = group.iter().map(|&at| screening.members(questions[at].set));
                let members = members.collect::<Result<Vec<_>>>()?;
                let vectors = Vec::from_iter(members.iter().map(|members| &members.weights));
                let share = PRODUCT_TAIL * within / TIGHTENING.powi(effort as i32);
                let products = self.solver.short_products(graph, tails, &vectors, share);
                for ((&at, product), members) in group.iter().zip(products).zip(&members) {
                    let screen = Screen::new(product, tails, members, questions[at].set.len());
                    lists[at] = screening.list(&questions[at], &screen)?;
                    if std::env::var("DBG").is_ok() {
                        eprintln!(
                            "effort {effort} m {} sure {}",
                            questions[at].set.len(),
                            lists[at].is_some()
                        );
                    }
                }
            }
        }
        Ok(())
    }
}

impl<'a> Screening<'a> {
    fn members(self, set: &[NodeId]) -> Result<Members> {
        let mut nodes = set.to_vec();
        nodes.retain(|&node| self.tails.first_terms[node as usize] > 0.0);
        let lengths = if set.len() == 1 { Vec::new() } else { self.lengths(&nodes, self.steps)? };
        Ok(Members::new(&nodes, lengths, set.len()))
    }

    /// Of distinct nodes.
    fn lengths(self, nodes: &[NodeId], steps: usize) -> Result<Vec<SquaredLength>> {
        let Self { source, graph, tails, within, .. } = self;
        let known = || source.cache.short_lengths.lock().unwrap_or_else(PoisonError::into_inner);
        let key = |at: usize| (nodes[at], steps, within.to_bits());
        let mut lengths = {
            let known = known();
            Vec::from_iter((0..nodes.len()).map(|at| known.get(&key(at)).copied()))
        };
        let missing = Vec::from_iter((0..nodes.len()).filter(|&at| lengths[at].is_none()));
        for places in missing.chunks(BLOCK) {
            Interrupt::check()?;
            let block = Vec::from_iter(places.iter().map(|&at| nodes[at]));
            let walked = source.solver.short_lengths(graph, tails, &block, steps, within);
            let mut known = known();
            if known.len() >= MOST_REMEMBERED {
                known.clear();
            }
            for (&at, length) in places.iter().zip(walked) {
                known.insert(key(at), length);
                lengths[at] = Some(length);
            }
        }
        Ok(lengths.into_iter().flatten().collect())
    }

    /// Takes the candidates in order of their ceilings, until no other could enter the list.
    /// `None` if the bounds are too wide for the promise.
    fn list(self, question: &Question, screen: &Screen) -> Result<Option<Vec<Ranked<'a>>>> {
        let Question { k, min, .. } = *question;
        let eligible = |id, name: &str| question.may_list(id, name);
        let ceilings = screen.ceilings().filter(|&(_, most)| most >= min);
        // Scores are not negative, so their bits sort as they do.
        let ceilings =
            Vec::from_iter(ceilings.map(|(id, most)| Entry::new(id, most.to_bits() as i64)));
        let ceiling = |found: &Ranked| f64::from_bits(found.units as u64);
        let mut count = (k.min(ceilings.len()) + 1).next_multiple_of(BLOCK);
        loop {
            let mut candidates = self.source.best(ceilings.clone(), count + 1, &eligible)?;
            let next = candidates.get(count).map(ceiling);
            candidates.truncate(count);
            let Some(listed) = self.best_of(question, screen, &candidates)? else {
                return Ok(None);
            };
            if next.is_none_or(|next| next <= question.bar(&listed)) {
                return Ok(Some(listed));
            }
            count *= 2;
        }
    }

    /// Walks further for the candidates that leave a doubt, a few times.
    fn best_of(
        self,
        question: &Question,
        screen: &Screen,
        candidates: &[Ranked<'a>],
    ) -> Result<Option<Vec<Ranked<'a>>>> {
        let Question { k, min, precision, .. } = *question;
        let mut scored =
            Vec::from_iter(candidates.iter().map(|&found| (found, screen.score(found.id, None))));
        // Any score up to a ceiling this low keeps the promise.
        let mut doubts =
            Vec::from_iter((0..scored.len()).filter(|&at| scored[at].1.most > self.within / 2.0));
        for steps in self.steps + 1..=self.steps + MOST_FURTHER_STEPS {
            let nodes = Vec::from_iter(doubts.iter().map(|&at| scored[at].0.id));
            for (&at, length) in doubts.iter().zip(self.lengths(&nodes, steps)?) {
                scored[at].1 = screen.score(scored[at].0.id, Some(length));
            }
            scored
                .iter_mut()
                .for_each(|(found, score)| found.units = precision.units(score.likely));
            scored.sort_unstable_by_key(|(found, _)| found.order());
            let fewest = precision.fewest_units(min);
            let len = scored.partition_point(|(found, _)| found.units >= fewest).min(k);
            let listed = Vec::from_iter(scored[..len].iter().map(|&(found, _)| found));
            let bar = question.bar(&listed);
            let is_sure = |at: usize, score: Bounds| {
                if at < len { precision.holds(score) } else { score.most <= bar }
            };
            doubts = Vec::from_iter((0..scored.len()).filter(|&at| !is_sure(at, scored[at].1)));
            if !doubts.is_empty() && std::env::var("DBG").is_ok() {
                eprintln!(
                    "WHY steps {steps} bar {bar:.3} scale {:.3?} {:.3?}",
                    screen.scale, scored[doubts[0]].1
                );
            }
            if screen.ceiling_of_the_absent() > bar {
                break;
            }
            if doubts.is_empty() {
                return Ok(Some(listed));
            }
        }
        Ok(None)
    }
}

impl Members {
    /// `size` counts the members without in-edges too.
    fn new(nodes: &[NodeId], lengths: Vec<SquaredLength>, size: usize) -> Self {
        let guess =
            |at| lengths.get(at).map_or(1.0, |it: &SquaredLength| (it.head + it.tail).sqrt());
        let weights =
            nodes.iter().enumerate().map(|(at, &node)| (node, (size as f64 * guess(at)).recip()));
        Self { weights: weights.collect(), lengths }
    }
}

impl<'a> Screen<'a> {
    fn new(product: ShortProduct, tails: &'a Tails, members: &Members, size: usize) -> Self {
        let ShortProduct { length, least_length: head, .. } = product;
        let alone = SquaredLength { head, tail: length.head + length.tail - head };
        let mut screen = Self { product, tails, scale: Bounds::exactly(1.0) };
        let (mut least, mut most) = (f64::INFINITY, 0.0f64);
        for (at, (node, weight)) in members.weights.iter().enumerate() {
            let own = members.lengths.get(at).copied().unwrap_or(alone);
            let share = size as f64 * weight;
            least = least.min((share * (own.head + own.tail).sqrt()).recip());
            most = most.max((share * own.head.max(screen.terms(node).1).sqrt()).recip());
        }
        // Each of the few quantities in a score may be off by the product's rounding.
        let margin = 1.0 + 4.0 * screen.product.rounding;
        let least = least.min(most);
        screen.scale =
            Bounds { least: least / margin, likely: least.midpoint(most), most: most * margin };
        screen
    }

    /// The walked terms of a node's overlap with v, and the least that those of its N can be.
    fn terms(&self, node: NodeId) -> (f64, f64) {
        self.terms_of(node, self.product.first.get(node), self.product.deeper.get(node))
    }

    #[inline]
    fn terms_of(&self, node: NodeId, first: f64, deeper: f64) -> (f64, f64) {
        // By Cauchy-Schwarz. Where deep walks all look alike, that is nearly all of it.
        let deeper_length =
            if deeper > 0.0 { deeper * deeper / self.product.deeper_length } else { 0.0 };
        (first + deeper, self.tails.first_terms[node as usize] + deeper_length)
    }

    /// The most that a node can score, whatever its own walk does after the product's has ended.
    #[inline]
    fn ceiling(&self, (overlap, least_n): (f64, f64)) -> f64 {
        let overlap = overlap + self.product.dropped;
        ((overlap * overlap / least_n + self.product.length.tail).sqrt() * self.scale.most).min(1.0)
    }

    fn ceilings(&self) -> impl Iterator<Item = (NodeId, f64)> {
        join(self.product.first.iter(), self.product.deeper.iter()).map(|(node, first, deeper)| {
            (node, self.ceiling(self.terms_of(node, first.unwrap_or(0.0), deeper.unwrap_or(0.0))))
        })
    }

    fn ceiling_of_the_absent(&self) -> f64 {
        self.ceiling((0.0, self.tails.least_first_term))
    }

    fn score(&self, node: NodeId, walked: Option<SquaredLength>) -> Bounds {
        let ((overlap, least_n), scale) = (self.terms(node), self.scale);
        let mut most = self.ceiling((overlap, least_n));
        let Some(SquaredLength { head, tail }) = walked else {
            return Bounds {
                least: 0.0,
                likely: (overlap / least_n.sqrt() * scale.likely).min(most),
                most,
            };
        };
        let (least_n, most_n) = (least_n.max(head), head + tail);
        // The node's own tail is no more than all of its N that is not accounted for.
        let beyond = (self.product.length.tail * (most_n - self.terms(node).1).max(0.0)).sqrt();
        most = most.min((overlap + self.product.dropped + beyond) / least_n.sqrt() * scale.most);
        let least = (overlap / most_n.sqrt() * scale.least).min(most);
        Bounds { least, likely: least.midpoint(most), most }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{GraphBuilder, Link};
    use crate::simrank::{Equation, Solver};

    /// `S - D`, by iterating the whole matrix.
    fn overlaps(weights: &[Vec<f64>], damping: f64) -> Vec<Vec<f64>> {
        let n = weights.len();
        let share = |row: &Vec<f64>| {
            Vec::from_iter(row.iter().map(|w| w / row.iter().sum::<f64>().max(1e-300)))
        };
        let q = Vec::from_iter(weights.iter().map(share));
        let q_times_transposed = |m: &[Vec<f64>], factor: f64| -> Vec<Vec<f64>> {
            let entry =
                |a: usize, b: usize| factor * (0..n).map(|i| q[a][i] * m[b][i]).sum::<f64>();
            (0..n).map(|a| (0..n).map(|b| entry(a, b)).collect()).collect()
        };
        (0..1e-13f64.log(damping) as usize).fold(vec![vec![0.0; n]; n], |mut scores, _| {
            (0..n).for_each(|a| scores[a][a] += 1.0 - damping);
            q_times_transposed(&q_times_transposed(&scores, 1.0), damping)
        })
    }

    /// The lists' own tests would miss a bound that is wrong by less than the allowed error.
    #[test]
    fn every_true_score_lies_within_its_bounds() {
        let (mut random, solver, mut narrow) = (fastrand::Rng::with_seed(1), Solver::new(1), 0);
        for round in 0..300 {
            let (n, damping) = (random.usize(2..20), [0.3, 0.6, 0.85][round % 3]);
            let mut weights = vec![vec![0.0; n]; n];
            for _ in 0..random.usize(1..4 * n) {
                let (a, b) = (random.usize(..n), random.usize(..n));
                if round % 2 == 0 || (a + b) % 2 == 1 {
                    let weight = [1.0, 1.0, 1e30][round % 5 / 2]
                        * (1.0 + (round % 4 / 2) as f64 * 30.0 * random.f64());
                    (weights[a][b], weights[b][a]) = (weight, weight);
                }
            }
            let mut builder = GraphBuilder::new();
            for (target, row) in (0..).zip(&weights) {
                let links = (0..).zip(row).filter(|link| *link.1 > 0.0);
                builder
                    .push(target, &Vec::from_iter(links.map(|(id, &weight)| Link { id, weight })));
            }
            let (graph, truth) = (builder.finish(n), overlaps(&weights, damping));
            let tails = Tails::of(&graph, Equation { damping }).unwrap();
            let linked =
                Vec::from_iter((0..n as NodeId).filter(|&a| truth[a as usize][a as usize] > 0.0));
            let lengths = solver.short_lengths(&graph, &tails, &linked, random.usize(1..6), 0.05);
            let size = random.usize(1..4).min(linked.len());
            let members = Members::new(&linked[..size], lengths[..size].to_vec(), size);
            let share = [0.3, 0.02, 1e-4][random.usize(..3)];
            let product =
                solver.short_products(&graph, &tails, &[&members.weights], share).remove(0);
            let screen = Screen::new(product, &tails, &members, size);
            for (&b, &length) in linked.iter().zip(&lengths).skip(size) {
                let cosine = |a: usize, b: usize| truth[a][b] / (truth[a][a] * truth[b][b]).sqrt();
                let sum: f64 = linked[..size].iter().map(|&a| cosine(a as usize, b as usize)).sum();
                let mean = sum / size as f64;
                for score in [screen.score(b, None), screen.score(b, Some(length))] {
                    assert!(
                        score.least <= mean + 1e-9 && mean <= score.most + 1e-9,
                        "{round}: {mean}, {score:?}"
                    );
                    narrow += usize::from(mean > 0.1 && score.most - score.least < 0.02);
                }
            }
        }
        assert!(narrow > 50, "{narrow}");
    }

    #[test]
    fn a_graph_with_more_going_out_of_a_node_than_in_has_no_tails() {
        let mut builder = GraphBuilder::new();
        (1..3).for_each(|target| builder.push(target, &[Link { id: 0, weight: 1.0 }]));
        assert!(Tails::of(&builder.finish(3), Equation { damping: 0.6 }).is_none());
    }
}
