//! Rows of edges between numbered nodes, packed by column.

use serde::{Deserialize, Serialize};

use crate::graph::{MAX_NODES, NodeId, Time};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Edges {
    /// Source and target, in order of arrival.
    pub ends: Vec<[NodeId; 2]>,
    /// Ends early: later edges weigh 1.
    weights: Vec<f64>,
    /// They count only if every edge has one.
    times: Vec<Time>,
}

impl Edges {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn push(&mut self, ends: [NodeId; 2], (weight, time): (f64, Option<Time>)) {
        self.ends.push(ends);
        self.times.extend(time);
        if weight != 1.0 {
            self.set_weight(self.len() - 1, weight);
        }
    }

    pub fn weight(&self, at: usize) -> f64 {
        self.weights.get(at).copied().unwrap_or(1.0)
    }

    pub fn set_weight(&mut self, at: usize, weight: f64) {
        self.weights.resize(self.weights.len().max(at + 1), 1.0);
        self.weights[at] = weight;
    }

    pub fn times(&self) -> Option<&[Time]> {
        (self.times.len() == self.len()).then_some(&self.times)
    }

    pub fn drop_weights(&mut self) {
        self.weights = Vec::new();
    }

    /// Gives a row the time of another, if that is later.
    pub fn take_later_time(&mut self, at: usize, other: usize) {
        if self.times().is_some() {
            self.times[at] = self.times[at].max(self.times[other]);
        }
    }

    pub fn drop_times(&mut self) {
        self.times = Vec::new();
    }

    /// An edge's weight and time.
    pub fn values(&self, at: usize) -> (f64, Option<Time>) {
        (self.weight(at), self.times().map(|times| times[at]))
    }

    pub fn retain(&mut self, kept: &[bool]) {
        fn thin<T>(column: &mut Vec<T>, kept: &[bool]) {
            let mut kept = kept.iter();
            column.retain(|_| kept.next() == Some(&true));
        }
        if self.times().is_none() {
            self.drop_times();
        }
        thin(&mut self.ends, kept);
        thin(&mut self.weights, kept);
        thin(&mut self.times, kept);
    }

    pub fn append(&mut self, later: Self) {
        if self.len() == 0 {
            *self = later;
        } else {
            (0..later.len()).for_each(|at| self.push(later.ends[at], later.values(at)));
        }
    }

    /// Each edge followed by its mirror image.
    pub fn both_ways(&self) -> Self {
        let mut all = Self::default();
        self.arcs(0, true).for_each(|(ends, at)| all.push(ends, self.values(at)));
        all
    }

    /// The ends and the position of each edge from `first` on, and again turned round if `undirected`.
    pub fn arcs(
        &self,
        first: usize,
        undirected: bool,
    ) -> impl Iterator<Item = ([NodeId; 2], usize)> {
        self.ends[first..].iter().zip(first..).flat_map(move |(&[source, target], at)| {
            let back = (undirected && source != target).then_some(([target, source], at));
            std::iter::once(([source, target], at)).chain(back)
        })
    }

    /// Shows `meet` each row that repeats an edge, in order, after the row that stands for that edge
    /// so far. It returns the one that does from then on.
    pub fn each_repeat(
        &mut self,
        nodes: usize,
        undirected: bool,
        mut meet: impl FnMut(&mut Self, usize, usize) -> usize,
    ) {
        const NONE: usize = usize::MAX;
        let key = |[a, b]: [NodeId; 2]| {
            (if undirected && b < a { [b, a] } else { [a, b] }).map(|node| node as usize)
        };
        // A counting sort by the first end. Its misses of the cache overlap, unlike a hash table's.
        let mut starts = vec![0; nodes + 2];
        self.ends.iter().for_each(|&ends| starts[key(ends)[0] + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        // Each holds a row's position above its second end.
        const SHIFT: u32 = MAX_NODES.ilog2() + 1;
        let unpack = |&row: &u64| ((row >> SHIFT) as usize, (row % (1 << SHIFT)) as usize);
        let mut order = vec![0; self.len()];
        for (at, &ends) in self.ends.iter().enumerate() {
            let [first, second] = key(ends);
            let next = &mut starts[first + 1];
            order[*next] = (at as u64) << SHIFT | second as u64;
            *next += 1;
        }
        let mut standing = vec![NONE; nodes];
        for span in starts.windows(2).take(nodes).map(|two| two[0]..two[1]) {
            for (at, second) in order[span.clone()].iter().map(unpack) {
                let held = &mut standing[second];
                *held = if *held == NONE { at } else { meet(self, *held, at) };
            }
            order[span].iter().map(unpack).for_each(|(_, second)| standing[second] = NONE);
        }
    }
}
