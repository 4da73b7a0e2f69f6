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
use crate::simrank::{BLOCK, ShortProduct, Sparse, SquaredLength, Tails};

/// On a smaller graph, long walks are quick too, and come nearer to the truth.
const FEWEST_EDGES: u64 = 10_000;
/// Each try leaves this many times less to the product's tail, and walks lengths one step further.
const TRIES: usize = 4;
const TIGHTENING: f64 = 3.0;
/// As multiples of the allowed error: the product's tail in the first try, and the share of the
/// series at which a member's walk ends. Its tail is bounded closely, so that can be large.
const PRODUCT_TAIL: f64 = 0.4;
const MEMBER_TAIL: f64 = 8.0;
/// Lengths are forgotten when there are this many.
const MOST_REMEMBERED: usize = 1 << 20;

/// One try at some questions.
#[derive(Clone, Copy)]
struct Screening<'a> {
    source: &'a Source,
    graph: &'a Graph,
    tails: &'a Tails,
    within: f64,
    /// Those of a member's walk. A candidate's has one more.
    steps: usize,
}

/// A set's vector v, which holds `1 / (size·√N)` for each member, by a guess at N.
struct Members {
    weights: Sparse,
    /// Empty for a set of one, whose length the product finds.
    lengths: Vec<SquaredLength>,
}

/// What one product says of every node's score with a set.
struct Screen<'a> {
    product: ShortProduct,
    first_terms: &'a [f64],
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
            let open = questions.iter().zip(&mut *lists).filter(|(_, list)| list.is_none());
            let (questions, lists): (Vec<_>, Vec<_>) = open.unzip();
            let Some(first) = questions.first() else { break };
            let (graph, equation) = (self.view.graph()?, self.budget().equation);
            let Some(tails) = self.cache.tails.get_or_init(|| Tails::of(graph, equation)) else {
                break;
            };
            let within = first.precision.within;
            let steps = equation.steps_to(MEMBER_TAIL * within).max(2) + effort;
            let screening = Screening { source: self, graph, tails, within, steps };
            let members = questions.iter().map(|question| screening.members(question.set));
            let members = members.collect::<Result<Vec<_>>>()?;
            let vectors = Vec::from_iter(members.iter().map(|members| &members.weights));
            let share = PRODUCT_TAIL * within / TIGHTENING.powi(effort as i32);
            let products = self.solver.short_products(graph, tails, &vectors, share);
            for (at, (product, list)) in products.into_iter().zip(lists).enumerate() {
                let screen = Screen::new(product, tails, &members[at], questions[at].set.len());
                *list = screening.list(questions[at], &screen)?;
            }
        }
        Ok(())
    }
}

impl<'a> Screening<'a> {
    fn members(self, set: &[NodeId]) -> Result<Members> {
        let mut nodes = set.to_vec();
        nodes.retain(|&node| self.tails.first_terms[node as usize] > 0.0);
        if set.len() == 1 {
            let weights = nodes.into_iter().map(|node| (node, 1.0)).collect();
            return Ok(Members { weights, lengths: Vec::new() });
        }
        let lengths = self.lengths(&nodes, self.steps)?;
        let weight = |length: &SquaredLength| {
            (set.len() as f64 * (length.head + length.tail / 2.0).sqrt()).recip()
        };
        let weights = nodes.into_iter().zip(lengths.iter().map(weight)).collect();
        Ok(Members { weights, lengths })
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

    /// Walks the candidates in order of their upper bounds, until no other could enter the list.
    /// `None` if the bounds are too wide for the promise.
    fn list(self, question: &Question, screen: &Screen) -> Result<Option<Vec<Ranked<'a>>>> {
        let Question { k, min, precision, .. } = *question;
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
            // Any score up to a ceiling this low keeps the promise.
            let to_walk = candidates.iter().take_while(|found| ceiling(found) > self.within / 2.0);
            let lengths =
                self.lengths(&Vec::from_iter(to_walk.map(|found| found.id)), self.steps + 1)?;
            let mut scored =
                Vec::from_iter(candidates.into_iter().enumerate().map(|(at, found)| {
                    let score = screen.score(found.id, lengths.get(at).copied());
                    (Ranked { units: precision.units(score.likely), ..found }, score)
                }));
            scored.sort_unstable_by_key(|(found, _)| found.order());
            let fewest = precision.fewest_units(min);
            let len = scored.partition_point(|(found, _)| found.units >= fewest).min(k);
            let listed = Vec::from_iter(scored[..len].iter().map(|&(found, _)| found));
            let bar = question.bar(&listed);
            let is_sure = screen.ceiling_of_the_absent() <= bar
                && scored[..len].iter().all(|&(_, score)| precision.holds(score))
                && scored[len..].iter().all(|(_, score)| score.most <= bar);
            if !is_sure || next.is_none_or(|next| next <= bar) {
                return Ok(is_sure.then_some(listed));
            }
            count *= 2;
        }
    }
}

impl<'a> Screen<'a> {
    fn new(product: ShortProduct, tails: &'a Tails, members: &Members, size: usize) -> Self {
        let mut screen =
            Self { product, first_terms: &tails.first_terms, scale: Bounds::exactly(1.0) };
        let (mut least, mut most) = (f64::INFINITY, 0.0f64);
        for (at, (node, weight)) in members.weights.iter().enumerate() {
            let own = members.lengths.get(at).copied().unwrap_or(screen.product.length);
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
        (first + deeper, self.first_terms[node as usize] + deeper_length)
    }

    /// The most that a node can score, whatever its own walk does after the product's has ended.
    #[inline]
    fn ceiling(&self, (overlap, least_n): (f64, f64)) -> f64 {
        ((overlap * overlap / least_n + self.product.length.tail).sqrt() * self.scale.most).min(1.0)
    }

    fn ceilings(&self) -> impl Iterator<Item = (NodeId, f64)> {
        join(self.product.first.iter(), self.product.deeper.iter()).map(|(node, first, deeper)| {
            (node, self.ceiling(self.terms_of(node, first.unwrap_or(0.0), deeper.unwrap_or(0.0))))
        })
    }

    fn ceiling_of_the_absent(&self) -> f64 {
        self.ceiling((0.0, 1.0))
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
        most = most.min((overlap + beyond) / least_n.sqrt() * scale.most);
        let least = (overlap / most_n.sqrt() * scale.least).min(most);
        Bounds { least, likely: least.midpoint(most), most }
    }
}
