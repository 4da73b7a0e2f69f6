//! Normalised scores from stored ones, each with the range in which its truth lies.

use super::length_pages::{Bounds, floor};
use crate::error::Result;
use crate::graph::{Entry, NodeId};
use crate::query::top_k::{FILTER_GROWTH, Highest};
use crate::query::{Precision, Question, Ranked, Source};
use crate::simrank::{Budget, Sparse};
use crate::storage::View;

/// A larger set is cheaper as one product with the graph than as stored columns, unless those are
/// sure to answer.
const FEW_MEMBERS: usize = 16;
/// Fetching a column takes about as long as such a product spends on this many edges.
const EDGES_PER_COLUMN: u64 = 200;
/// A stored score can equal the tolerance, and rounding must not decide on which side of it that lies.
const RELATED: f64 = 1.01;

/// The largest tolerance, in two digits, at which `similar` is sure never to need the graph.
pub(crate) fn sufficient_tolerance(budget: &Budget, greatest_breadth: i64) -> f64 {
    let (within, least_n) =
        (Precision::usual(budget).within, floor(budget, greatest_breadth).powi(2));
    let tolerance = (within * least_n / (2.0 + 2.0 * within)).clamp(1e-100, 0.1);
    let scale = 10f64.powi(1 - tolerance.log10().floor() as i32);
    (tolerance * scale).floor() / scale
}

/// `X·v`, where X holds the stored scores, and v holds `share / √N` for each member of a set.
pub(super) struct Overlaps {
    /// A node that is missing here has 0.
    values: Sparse,
    /// How far an entry can be from that of `S·v`.
    error: f64,
    /// The least and the most by which a true entry of v is a multiple of the one used.
    shrink: f64,
    stretch: f64,
    precision: Precision,
}

impl Overlaps {
    /// Without values. It also gives v, which leaves out the members without in-edges.
    fn of(source: &Source, set: &Sparse, precision: Precision) -> Result<(Self, Sparse)> {
        let (size, mut vector, mut shrink, mut stretch) =
            (set.mass(), Sparse::default(), 1f64, 1f64);
        for (id, weight) in set.iter() {
            let length = source.stored_length(id)?;
            if length.least.is_finite() {
                vector.push(id, weight / (size * length.likely));
                shrink = shrink.min(length.likely / length.most);
                stretch = stretch.max(length.likely / length.least);
            }
        }
        let error = source.budget().tolerance * vector.mass();
        Ok((Self { values: Sparse::default(), error, shrink, stretch, precision }, vector))
    }

    /// Of a node with this value and length. A value within the error shows no relation.
    #[inline]
    fn score(&self, value: f64, length: Bounds) -> Bounds {
        Bounds {
            least: ((value - self.error).max(0.0) * self.shrink / length.most).min(1.0),
            likely: if value > RELATED * self.error {
                (value / length.likely).min(1.0)
            } else {
                0.0
            },
            most: ((value + self.error) * self.stretch / length.least).min(1.0),
        }
    }

    /// Whether this node's score is the one from here.
    pub fn settles(&self, source: &Source, id: NodeId) -> Result<bool> {
        Ok(self.precision.holds(self.score(self.values.get(id), source.stored_length(id)?)))
    }
}

impl Source {
    /// The pair's units, if the stored scores settle them.
    pub(super) fn stored_pair(
        &self,
        a: NodeId,
        b: NodeId,
        precision: Precision,
    ) -> Result<Option<i64>> {
        if !self.has_all_columns() {
            return Ok(None);
        }
        let (overlaps, vector) = Overlaps::of(self, &Sparse::unit(a), precision)?;
        let quanta = self.view.entry(a, b)?.ok_or_else(|| View::missing_column(a))?;
        let value = quanta.max(0) as f64 * (vector.mass() * self.budget().raw(1));
        let score = overlaps.score(value, self.stored_length(b)?);
        Ok(precision.holds(score).then(|| precision.units(score.likely)))
    }

    /// `None` if the store lacks the columns, or they are not worth fetching.
    pub(super) fn stored_overlaps(&self, question: &Question) -> Result<Option<Overlaps>> {
        if !self.has_all_columns() {
            return Ok(None);
        }
        let (overlaps, vector) = Overlaps::of(self, question.set, question.precision)?;
        self.check_costly(vector.len() > FEW_MEMBERS)?;
        let is_worth_it = vector.len() <= FEW_MEMBERS
            || overlaps.error <= question.precision.within * self.shortest_length()? / 2.0
                && vector.len() as u64 * EDGES_PER_COLUMN <= self.view.head().edges;
        let scaled = |(id, weight): (NodeId, f64)| -> Result<Sparse> {
            let (column, factor) = (self.column(id)?, weight * self.budget().raw(1));
            // A member may be listed too, and its own score holds D beside its squared length.
            let own = weight * self.stored_length(id)?.likely.powi(2);
            let value =
                |it: &Entry| if it.id == id { own } else { it.value.max(0) as f64 * factor };
            let values = column.iter().map(value).collect();
            Ok(Sparse { ids: column.iter().map(|entry| entry.id).collect(), values })
        };
        let columns = is_worth_it.then(|| vector.iter().map(scaled).collect::<Result<_>>());
        Ok(columns.transpose()?.map(|all| Overlaps { values: Sparse::sum(all), ..overlaps }))
    }

    /// Lists the best of the nodes that are settled, and says whether no other could enter that list.
    pub(super) fn stored_list<'a>(
        &'a self,
        question: &Question,
        overlaps: &Overlaps,
        listed: &mut Vec<Ranked<'a>>,
    ) -> Result<bool> {
        let Question { set, k, min, precision, .. } = *question;
        let eligible = |id, name: &str| question.may_list(id, name);
        let (mut wanted, fewest) = (k.saturating_add(set.len()), precision.fewest_units(min));
        let scores = loop {
            let (scores, cut) = self.shortlist(overlaps, wanted)?;
            let settled = scores.iter().filter(|(_, score)| precision.holds(*score));
            let ranks = settled.map(|&(id, score)| Entry::new(id, precision.units(score.likely)));
            let ranks = ranks.filter(|rank| rank.value >= fewest.max(cut));
            *listed = self.best(ranks.collect(), k, &eligible)?;
            if listed.len() == k || cut <= fewest {
                break scores;
            }
            wanted = wanted.saturating_mul(FILTER_GROWTH);
        };
        let bar = listed.get(k - 1).map_or(fewest, |last| last.units);
        let is_open = |score: Bounds| !precision.holds(score) && precision.units(score.most) >= bar;
        for (id, score) in scores {
            if is_open(score) && self.name(id)?.is_some_and(|name| eligible(id, name)) {
                return Ok(false);
            }
        }
        let shortest = question.shortest.max(self.shortest_length()?);
        Ok(!is_open(overlaps.score(0.0, Bounds::exactly(shortest))))
    }

    /// The nodes that may rank among the best `wanted`, and the units that all others stay below.
    fn shortlist(
        &self,
        overlaps: &Overlaps,
        wanted: usize,
    ) -> Result<(Vec<(NodeId, Bounds)>, i64)> {
        let (precision, mut best) = (overlaps.precision, Highest::new(wanted));
        let (mut scores, mut least) = (Vec::new(), 0.0);
        self.with_lengths(&overlaps.values, |id, value, length| {
            if (value + overlaps.error) * overlaps.stretch >= least * length.least {
                let score = overlaps.score(value, length);
                scores.push((id, score));
                best.offer(precision.units(score.likely));
                least = best.least().map_or(0.0, |units| precision.score(units - 1));
            }
        })?;
        Ok((scores, best.least().unwrap_or(0)))
    }
}
