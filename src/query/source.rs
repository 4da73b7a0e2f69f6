//! One commit's plain scores: as stored where they are, and otherwise from the graph.

use std::sync::Arc;

use foldhash::HashMap;

use super::Cache;
use super::lagging::Lagging;
use crate::error::{Error, Result};
use crate::graph::{Adjacency, Entry, Graph, NodeId, Side, stamp};
use crate::interrupt::Interrupt;
use crate::simrank::{Budget, Column, Measure, Solver, Sparse};
use crate::storage::{Head, Touched, View};

/// As a share of a set's largest weight. Less would change no score, and could underflow.
const LEAST_WEIGHT: f64 = 1e-30;

/// The same ratios, with a largest weight of 1.
pub(crate) fn in_proportion(mut set: Sparse) -> Sparse {
    let largest = set.peak();
    set.values.iter_mut().for_each(|weight| *weight = (*weight / largest).max(LEAST_WEIGHT));
    set
}

#[derive(Clone)]
pub(crate) struct Source {
    pub view: Arc<View>,
    pub cache: Arc<Cache>,
    pub solver: Arc<Solver>,
    /// Stored scores are not to be used.
    pub exact: bool,
    /// Answers that take long are refused.
    pub is_quick: bool,
    /// By name.
    pub titles: Arc<std::collections::HashMap<String, String>>,
    /// For a Jeh-Widom view that is ahead of the last commit.
    pub lagging: Option<Arc<Lagging>>,
    /// For a view that is ahead of a commit or behind it, that commit.
    pub base: Option<Arc<Self>>,
}

impl Source {
    pub fn new(view: View, solver: Solver) -> Self {
        let cache = Cache::new(&view).into();
        let (exact, is_quick, titles, lagging, base) = Default::default();
        Self {
            view: view.into(),
            cache,
            solver: solver.into(),
            exact,
            is_quick,
            titles,
            lagging,
            base,
        }
    }

    /// For a later view. Without `touched`, anything may differ.
    pub fn after(&self, view: View, touched: Option<&Touched>) -> Self {
        let cache = match touched {
            Some(_) if view.head() == self.view.head() && !view.is_ahead() => self.cache.clone(),
            Some(touched) => self.cache.after(&self.view, &view, touched).into(),
            None => Cache::new(&view).into(),
        };
        Self { view: view.into(), cache, ..self.clone() }
    }

    /// For a view whose graph differs from this one's by changes that are not committed.
    pub fn ahead(&self, view: View, touched: &Touched) -> Result<Self> {
        let before = self.view.graph()?;
        let lag = |_| Lagging::new(before, self.lagging.as_deref(), &touched.rows).into();
        let base = Some(self.base.clone().unwrap_or_else(|| self.clone().into()));
        Ok(Self { lagging: before.accounts().map(lag), base, ..self.after(view, Some(touched)) })
    }

    /// Without the changes that lie over it, and with its choices.
    pub fn committed(&self) -> Self {
        let Self { exact, is_quick, .. } = *self;
        Self {
            exact,
            is_quick,
            titles: self.titles.clone(),
            ..self.base.as_deref().unwrap_or(self).clone()
        }
    }

    /// The same commit, with other titles.
    pub fn with_titles(&self, titles: Arc<std::collections::HashMap<String, String>>) -> Self {
        Self { titles, cache: Cache::new(&self.view).into(), ..self.clone() }
    }

    /// Comes before work that takes long.
    pub fn check_costly(&self, is_costly: bool) -> Result<()> {
        if is_costly && self.is_quick { Err(Error::Costly) } else { Ok(()) }
    }

    /// The graph to compute scores from. The view's has the same edges, and may lack their D.
    pub fn graph(&self) -> Result<&Graph> {
        self.check_costly(true)?;
        let graph = self.view.graph()?;
        self.lagging
            .as_ref()
            .map_or(Ok(graph), |lag| lag.graph(graph, self.solver.threads(), &self.budget()))
    }

    pub fn budget(&self) -> Budget {
        self.view.head().settings.budget()
    }

    pub fn id(&self, name: &str) -> Result<NodeId> {
        self.id_on(None, name)
    }

    /// In a bipartite store, `plain` is the side of a bare id.
    pub fn id_on(&self, plain: Option<Side>, name: &str) -> Result<NodeId> {
        self.view.find(name, plain)
    }

    /// `None` for the id of a removed node.
    pub(super) fn name(&self, id: NodeId) -> Result<Option<&str>> {
        self.cache.name(&self.view, id)
    }

    /// [`View::live_name`], which is quicker here for many nodes.
    pub fn live_name(&self, id: NodeId) -> Result<String> {
        self.name(id)?.map_or_else(|| self.view.live_name(id), |name| Ok(name.into()))
    }

    /// Whether every column can be read.
    pub(super) fn has_all_columns(&self) -> bool {
        !self.exact && self.view.has_all_columns()
    }

    pub(super) fn has_column(&self, id: NodeId) -> Result<bool> {
        Ok(!self.exact && self.view.has_column(id)?)
    }

    pub fn score(&self, a: NodeId, b: NodeId) -> Result<f64> {
        if a == b && self.budget().measure == Measure::JehWidom {
            return Ok(1.0);
        }
        let (first, second) = (a.min(b), a.max(b));
        for (column, row) in [(first, second), (second, first)] {
            if self.has_column(column)? {
                let quanta =
                    self.view.entry(column, row)?.ok_or_else(|| View::missing_column(column))?;
                return Ok(self.budget().score(quanta));
            }
        }
        let found = self.column(first)?.into_iter().find(|entry| entry.id == second);
        Ok(found.map_or(0.0, |entry| self.budget().score(entry.value)))
    }

    pub fn column(&self, id: NodeId) -> Result<Vec<Entry>> {
        let (budget, unit) = (self.budget(), Sparse::from_iter([(id, 1.0)]));
        let column = match self.has_column(id)? {
            true => self.view.column(id)?.ok_or_else(|| View::missing_column(id))?,
            false => {
                budget.quantised(&self.solver.times_s(self.graph()?, &unit, budget.on_demand())?)
            }
        };
        Ok(self.with_own_score(id, column))
    }

    /// The same for many distinct nodes, in their order. Those that are not stored are computed in blocks.
    pub fn columns(&self, ids: &[NodeId]) -> Result<Vec<Vec<Entry>>> {
        let (budget, kept, mut computed) = (self.budget(), self.view.kept()?, HashMap::default());
        let mut lacking = ids.to_vec();
        lacking.retain(|&id| self.exact || self.view.is_ahead() || !kept.has(id));
        lacking.sort_unstable();
        if !lacking.is_empty() {
            let quantise = |column: &Column| budget.quantised(&column.scores);
            self.solver.columns(
                self.graph()?,
                &lacking,
                budget.accuracy(),
                quantise,
                |id, column| {
                    computed.insert(id, self.with_own_score(id, column));
                    Interrupt::check()
                },
            )?;
        }
        ids.iter().map(|&id| computed.remove(&id).map_or_else(|| self.column(id), Ok)).collect()
    }

    fn with_own_score(&self, id: NodeId, mut column: Vec<Entry>) -> Vec<Entry> {
        if self.budget().measure == Measure::JehWidom
            && let Ok(own) = column.binary_search_by_key(&id, |entry| entry.id)
        {
            column[own].value = self.budget().quanta(1.0);
        }
        column
    }

    /// The nodes that have an edge to this one, ascending.
    pub fn sources(&self, id: NodeId) -> Result<Vec<NodeId>> {
        if self.view.is_ahead() {
            return Ok(self.view.graph()?.incoming.row(id).ids.to_vec());
        }
        Ok(self.view.in_edges(id)?.into_iter().map(|link| link.id).collect())
    }

    /// The nodes that this one points to, ascending. Only a directed store needs its graph for it.
    pub fn targets(&self, id: NodeId) -> Result<Vec<NodeId>> {
        if self.view.head().settings.undirected {
            return self.sources(id);
        }
        Ok(self.view.graph()?.outgoing.row(id).ids.to_vec())
    }

    /// The nodes that this one points to, by what those edges weigh. Under a half-life that is as of
    /// each edge's own time, since the order says how old it is.
    pub fn weighted_targets(&self, id: NodeId) -> Result<Sparse> {
        let (view, Head { settings, timeline, .. }) = (&self.view, self.view.head());
        let (row, ageing) = (view.graph()?.outgoing.row(id), settings.counting.ageing);
        let Some(clock) = timeline.clock.filter(|_| ageing.half_life.is_some()) else {
            let row = self.weighted_rows()?.map_or(row, |rows| rows.row(id));
            return Ok(in_proportion(row.links().map(|link| (link.id, link.weight)).collect()));
        };
        let own = settings.undirected.then(|| view.weighed(id)).transpose()?;
        let (stamps, mut targets) = (view.stamps(id, None)?.weighed, Sparse::default());
        for &target in row.ids {
            let faded = match &own {
                Some(own) => own.faded(target),
                None => view.pieces(target, Some(&[id]))?.weighed.faded(id),
            };
            let time = stamps.part(&(target..target + 1)).first().map(|it| stamp(it.weight));
            let worth = |faded| ageing.event_worth(faded, time.map_or(clock, |it| it.min(clock))).0;
            targets.push(target, faded.map_or(1.0, worth));
        }
        Ok(in_proportion(targets))
    }

    /// Each node's out-edges, with weights that can be compared. `None` under a half-life.
    pub fn weighted_rows(&self) -> Result<Option<&Adjacency>> {
        let (graph, settings) = (self.view.graph()?, self.view.head().settings);
        let rows = if settings.undirected { &graph.incoming } else { &graph.outgoing };
        Ok(settings.counting.ageing.half_life.is_none().then_some(rows))
    }

    pub fn has_order(&self) -> bool {
        self.view.head().newest.is_some()
    }

    /// The [rank](crate::graph::push_ranks) of each of a node's out-edges. Empty if they have no times.
    pub fn ranks(&self, id: NodeId) -> Result<&[u32]> {
        if self.has_order() { self.cache.ranks(&self.view, id) } else { Ok(&[]) }
    }
}
