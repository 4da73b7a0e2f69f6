//! Queries: at the last commit or a pinned one, and with filters or without.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyMapping};
use pyo3::{PyTraverseError, PyVisit};
use simrank_store::formats::parse_span;
use simrank_store::{
    About, Edge, Error, Interrupt, ListChange, Match, Moment, Point, Query, Reason, Search, Share,
    Snapshot,
};

use crate::failure::Outcome;
use crate::input::attributes::Plain;
use crate::input::cells::{Id, name, names, wrong_type};
use crate::input::keywords::Keywords;
use crate::results::bulk::{self, Columns, Listing, SparseRows};
use crate::results::records::{self, Fields, Record, fields};
use crate::runtime::jobs::Meter;
use crate::runtime::session::{Held, Session, call_back};

#[pyclass(frozen, module = "simrank_store._native")]
pub struct Reader {
    session: Arc<Session>,
    /// `None` for the last commit.
    pinned: Option<Arc<Held<Snapshot>>>,
    exact: bool,
    within: Option<f64>,
    /// Its filters and choices.
    query: Query,
    /// Each reader has references of its own, so that Python's collector can count them.
    functions: Vec<Py<PyAny>>,
}

impl Reader {
    pub fn new(session: Arc<Session>) -> Self {
        Self {
            session,
            pinned: None,
            exact: false,
            within: None,
            query: Query::default(),
            functions: Vec::new(),
        }
    }

    fn copy(&self, py: Python) -> Self {
        Self {
            session: self.session.clone(),
            pinned: self.pinned.clone(),
            query: self.query.clone(),
            functions: self.functions.iter().map(|keep| keep.clone_ref(py)).collect(),
            ..*self
        }
    }

    pub fn with<T>(&self, job: impl FnOnce(Snapshot) -> Outcome<T>) -> Outcome<T> {
        let open = self.session.enter()?;
        let mut snapshot = match &self.pinned {
            Some(pinned) => pinned.with(|snapshot| Ok(snapshot.clone()))?,
            None => open.store.snapshot(),
        };
        if let Some(error) = self.within {
            snapshot = snapshot.within(error)?;
        }
        job(if self.exact { snapshot.exact() } else { snapshot })
    }

    pub fn read<T: Send>(
        &self,
        py: Python,
        job: impl FnOnce(Snapshot) -> Result<T, Error> + Send,
    ) -> Outcome<T> {
        py.detach(|| self.with(|snapshot| Ok(job(snapshot)?)))
    }

    /// A filter cannot fail. So after an exception or an interrupt every node passes, which ends a list
    /// soonest, and `job` can ask whether that has happened.
    fn search<T: Send>(
        &self,
        py: Python,
        query: Query,
        job: impl FnOnce(&Snapshot, &Search, &dyn Fn() -> bool) -> Result<T, Error> + Send,
    ) -> Outcome<T> {
        let failure = OnceLock::new();
        let has_failed = || failure.get().is_some();
        let call = |keep: &Py<PyAny>, name: &str| -> Outcome<bool> {
            Interrupt::check()?;
            Ok(call_back(|py| keep.bind(py).call1((self.id(name.into()),))?.is_truthy())?)
        };
        let passes = |keep: &Py<PyAny>, name: &str| {
            has_failed() || call(keep, name).map_err(|first| _ = failure.set(first)).unwrap_or(true)
        };
        let found = self.read(py, |snapshot| {
            let mut search = snapshot.query(query);
            for keep in &self.functions {
                search = search.filter(move |name| passes(keep, name));
            }
            job(&snapshot, &search, &has_failed)
        });
        failure.into_inner().map_or(found, Err)
    }

    fn id(&self, name: String) -> Id {
        Id::new(name, self.session.has_integer_ids())
    }

    /// Results have names with their sides. Only a bipartite store needs to look them up.
    fn in_full(
        &self,
        nodes: Vec<String>,
        full_name: impl Fn(&str) -> Result<String, Error>,
    ) -> Result<Vec<String>, Error> {
        // Whether a name may be unknown is for the query to say.
        let in_full = |node: String| match full_name(&node) {
            Err(Error::UnknownNode(_)) => Ok(node),
            found => found,
        };
        match self.session.is_bipartite() {
            true => nodes.into_iter().map(in_full).collect(),
            false => Ok(nodes),
        }
    }

    fn typed(&self, found: Vec<Match>) -> Vec<(Id, f64)> {
        found.into_iter().map(|Match { node, score, .. }| (self.id(node), score)).collect()
    }
}

/// A weight of `None` is 1, as for an edge.
fn weighted_names(weights: &Bound<PyMapping>) -> Outcome<Vec<(String, f64)>> {
    let weighted = |item: Bound<PyAny>| {
        let (node, weight): (Bound<PyAny>, Bound<PyAny>) = item.extract()?;
        let number = weight.extract::<Option<f64>>();
        let number = number.map_err(|_| wrong_type(&weight, "a weight is a number"))?;
        Ok((name(&node)?, number.unwrap_or(1.0)))
    };
    weights.items()?.iter().map(weighted).collect()
}

fn score(snapshot: &Snapshot, (a, b): &(String, String), normalised: bool) -> Result<f64, Error> {
    if normalised { snapshot.normalised_score(a, b) } else { snapshot.score(a, b) }
}

#[pymethods]
impl Reader {
    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        self.functions.iter().try_for_each(|keep| visit.call(keep))
    }

    /// Fails if the store is closed, or belongs to another process.
    fn check(&self) -> Outcome {
        self.session.enter().map(drop)
    }

    fn pin(&self, py: Python) -> Outcome<Self> {
        let open = self.session.enter()?;
        let latest = || Arc::new(Held::new(&self.session, &open, open.store.snapshot()));
        Ok(Self { pinned: Some(self.pinned.clone().unwrap_or_else(latest)), ..self.copy(py) })
    }

    fn latest(&self, py: Python) -> Outcome<Self> {
        let open = self.session.enter()?;
        let latest = Held::new(&self.session, &open, py.detach(|| open.store.latest())?);
        self.session.look_at_ids()?;
        Ok(Self { pinned: Some(latest.into()), ..self.copy(py) })
    }

    fn at(&self, py: Python, point: &str) -> Outcome<Self> {
        let (open, point) = (self.session.enter()?, point.parse::<Point>()?);
        let past = Held::new(&self.session, &open, self.read(py, |snapshot| snapshot.at(point))?);
        Ok(Self { pinned: Some(past.into()), ..self.copy(py) })
    }

    /// Each point is a date in microseconds if its flag says so, and otherwise a commit.
    fn history(
        &self,
        a: &Bound<PyAny>,
        b: &Bound<PyAny>,
        every: Option<&str>,
    ) -> Outcome<Vec<(bool, i64, f64, f64)>> {
        let (py, a, b, every) = (a.py(), name(a)?, name(b)?, every.map(parse_span).transpose()?);
        let fields = |Moment { at, score, normalised, .. }| match at {
            Point::Commit(commit) => (false, commit as i64, score, normalised),
            Point::Date(date) => (true, date.unix_micros(), score, normalised),
        };
        Ok(self.read(py, |it| it.history(&a, &b, every))?.into_iter().map(fields).collect())
    }

    fn changed(
        &self,
        py: Python,
        since: &str,
        k: usize,
        nodes: Option<&Bound<PyAny>>,
    ) -> Outcome<Vec<(Id, Id, &'static str)>> {
        let (since, nodes) = (since.parse::<Point>()?, nodes.map(names).transpose()?);
        let fields = |ListChange { node, other, has_entered, .. }| {
            (self.id(node), self.id(other), if has_entered { "entered" } else { "left" })
        };
        Ok(self
            .read(py, |it| it.changed(since, k, nodes.as_deref()))?
            .into_iter()
            .map(fields)
            .collect())
    }

    /// A snapshot stays as it is.
    fn with_queue(&self, py: Python) -> Outcome<Self> {
        if self.pinned.is_some() {
            return Ok(self.copy(py));
        }
        let open = self.session.enter()?;
        let whole = Held::new(&self.session, &open, py.detach(|| open.store.with_queue())?);
        Ok(Self { pinned: Some(whole.into()), ..self.copy(py) })
    }

    fn narrow(&self, options: &Bound<PyDict>) -> Outcome<Self> {
        let (keywords, mut reader) = (Keywords(options), self.copy(options.py()));
        reader.exact |= keywords.flag("exact")?;
        reader.within = keywords.get("within")?.or(self.within);
        reader.query = keywords.narrow(reader.query)?;
        reader.functions.extend(keywords.any("filter")?.map(Bound::unbind));
        Ok(reader)
    }

    fn matches(
        &self,
        list: &str,
        about: &Bound<PyAny>,
        form: &str,
        k: usize,
    ) -> Outcome<Vec<(Id, f64)>> {
        let py = about.py();
        let about = match about.cast::<PyMapping>() {
            _ if form == "node" => About::Node(name(about)?),
            _ if form == "recent" => About::Recent(names(about)?),
            Ok(weights) => About::weighted(weighted_names(weights)?),
            Err(_) => About::set(names(about)?),
        };
        let query = Query { list: list.parse()?, about, k, ..self.query.clone() };
        Ok(self.typed(self.search(py, query, |_, search, _| search.list())?))
    }

    fn column(&self, node: &Bound<PyAny>) -> Outcome<Vec<(Id, f64)>> {
        let (py, node) = (node.py(), name(node)?);
        Ok(self.typed(self.read(py, |snapshot| snapshot.column(&node))?))
    }

    fn score(&self, a: &Bound<PyAny>, b: &Bound<PyAny>, normalised: bool) -> Outcome<f64> {
        let pair = (name(a)?, name(b)?);
        self.read(a.py(), |snapshot| score(&snapshot, &pair, normalised))
    }

    fn explain(&self, a: &Bound<PyAny>, b: &Bound<PyAny>) -> Outcome<Vec<(Id, u32, f64)>> {
        let (py, a, b) = (a.py(), name(a)?, name(b)?);
        let fields = |Share { ancestor, distance, share, .. }| (self.id(ancestor), distance, share);
        Ok(self.read(py, |snapshot| snapshot.explain(&a, &b))?.into_iter().map(fields).collect())
    }

    /// Each path is from an ancestor at a distance.
    fn paths_to(
        &self,
        node: &Bound<PyAny>,
        starts: Vec<(Bound<PyAny>, u32)>,
    ) -> Outcome<Vec<Vec<Id>>> {
        let share = |(ancestor, distance): &(Bound<PyAny>, u32)| {
            Ok(Share { ancestor: name(ancestor)?, distance: *distance, share: 0.0 })
        };
        let (py, node, shares) =
            (node.py(), name(node)?, starts.iter().map(share).collect::<Outcome<Vec<_>>>()?);
        let paths = self.read(py, |snapshot| snapshot.paths_to(&node, &shares))?;
        Ok(paths.into_iter().map(|path| path.into_iter().map(|it| self.id(it)).collect()).collect())
    }

    fn reasons(&self, node: &Bound<PyAny>, other: &Bound<PyAny>) -> Outcome<Vec<(Id, f64, f64)>> {
        let (py, node, other) = (node.py(), name(node)?, name(other)?);
        let reasons = self.search(py, self.query.clone(), |_, search, _| {
            search.explain_recommendation(&node, &other)
        })?;
        let fields = |Reason { item, score, share, .. }| (self.id(item), score, share);
        Ok(reasons.into_iter().map(fields).collect())
    }

    fn attributes(&self, node: &Bound<PyAny>) -> Outcome<Plain> {
        let (py, node) = (node.py(), name(node)?);
        Ok(self.read(py, |snapshot| snapshot.attributes(&node))?.into())
    }

    fn attribute_counts(&self, py: Python) -> Outcome<BTreeMap<String, u64>> {
        self.read(py, |snapshot| snapshot.attribute_counts())
    }

    /// Of nodes with full names.
    fn titles(&self, nodes: &Bound<PyAny>) -> Outcome<Vec<Option<String>>> {
        let (py, nodes) = (nodes.py(), names(nodes)?);
        self.read(py, |snapshot| nodes.iter().map(|node| snapshot.title(node)).collect())
    }

    fn hidden(&self, user: &Bound<PyAny>) -> Outcome<Vec<Id>> {
        let (py, user) = (user.py(), name(user)?);
        Ok(self.read(py, |it| it.hidden(&user))?.into_iter().map(|name| self.id(name)).collect())
    }

    fn contains(&self, node: &Bound<PyAny>) -> Outcome<bool> {
        let (py, node) = (node.py(), name(node)?);
        self.read(py, |snapshot| snapshot.contains(&node))
    }

    fn nodes(&self, py: Python, only_watched: bool) -> Outcome<Vec<Id>> {
        let names =
            self.read(py, |it| if only_watched { it.watched() } else { it.nodes().collect() })?;
        Ok(names.into_iter().map(|name| self.id(name)).collect())
    }

    fn in_edges(&self, node: &Bound<PyAny>) -> Outcome<Vec<(Id, Id, f64)>> {
        let (py, node) = (node.py(), name(node)?);
        let fields =
            |Edge { source, target, weight, .. }| (self.id(source), self.id(target), weight);
        Ok(self.read(py, |snapshot| snapshot.in_edges(&node))?.into_iter().map(fields).collect())
    }

    fn edges(&self, py: Python) -> Outcome<Listing> {
        py.detach(|| self.with(|snapshot| Listing::new(&self.session, bulk::edges(snapshot)?)))
    }

    fn events(&self, py: Python) -> Outcome<Vec<Fields>> {
        let events: Vec<_> = self.read(py, |snapshot| snapshot.events()?.collect())?;
        let are_integers = self.session.has_integer_ids();
        events.into_iter().map(|change| fields(change, are_integers)).collect()
    }

    fn pairs(
        &self,
        py: Python,
        min: f64,
        limit: Option<usize>,
        normalised: bool,
    ) -> Outcome<Listing> {
        let rows = self.search(py, self.query.clone(), |_, search, _| {
            bulk::pairs(search, min, limit, normalised)
        })?;
        py.detach(|| Listing::new(&self.session, rows))
    }

    /// For these nodes, or else for all, on all cores.
    fn lists(
        &self,
        py: Python,
        list: &str,
        nodes: Option<&Bound<PyAny>>,
        k: usize,
        meter: &Meter,
    ) -> Outcome<Columns> {
        let nodes = nodes.map(names).transpose()?;
        let mut columns = Columns::new(self.session.has_integer_ids());
        let query = Query { list: list.parse()?, about: "".into(), k, ..self.query.clone() };
        self.search(py, query, |snapshot, search, has_failed| {
            let nodes = match nodes {
                None => snapshot.nodes().collect(),
                Some(nodes) => self.in_full(nodes, |it| search.full_name(it)),
            }?;
            let lists = search.list_each(&nodes);
            meter.each(lists.take_while(|_| !has_failed()), nodes.len(), |node, found| {
                found.iter().for_each(|other| columns.push(node, &other.node, other.score));
            })
        })?;
        Ok(columns)
    }

    fn scores(
        &self,
        a: &Bound<PyAny>,
        b: &Bound<PyAny>,
        normalised: bool,
        meter: &Meter,
    ) -> Outcome<Columns> {
        let (py, a, b) = (a.py(), names(a)?, names(b)?);
        let mut columns = Columns::new(self.session.has_integer_ids());
        self.read(py, |snapshot| {
            let in_full = |nodes| self.in_full(nodes, |node| snapshot.full_name(node));
            let pairs = Vec::from_iter(in_full(a)?.into_iter().zip(in_full(b)?));
            let ask = |pair: &_| score(&snapshot, pair, normalised);
            meter.each(snapshot.each(&pairs, |pair| ask(pair)), pairs.len(), |(a, b), score| {
                columns.push(a, b, score)
            })
        })?;
        Ok(columns)
    }

    fn score_matrix(
        &self,
        py: Python,
        nodes: Option<&Bound<PyAny>>,
        meter: &Meter,
    ) -> Outcome<SparseRows> {
        let (nodes, are_integers) = (nodes.map(names).transpose()?, self.session.has_integer_ids());
        self.read(py, |snapshot| SparseRows::scores(&snapshot, nodes, are_integers, meter))
    }

    fn knn_graph(&self, py: Python, k: usize) -> Outcome<SparseRows> {
        let are_integers = self.session.has_integer_ids();
        self.search(py, self.query.clone(), |_, search, _| {
            SparseRows::nearest(search, k, are_integers)
        })
    }

    fn transition_matrix(&self, py: Python) -> Outcome<SparseRows> {
        self.read(py, |snapshot| SparseRows::transition(&snapshot, self.session.has_integer_ids()))
    }

    fn commit_number(&self) -> Outcome<u64> {
        self.with(|snapshot| Ok(snapshot.commit_number()))
    }

    fn cursor<'py>(&self, py: Python<'py>) -> Outcome<Option<Bound<'py, PyBytes>>> {
        let cursor = match self.pinned {
            Some(_) => self.read(py, |snapshot| snapshot.cursor())?,
            None => py.detach(|| Outcome::Ok(self.session.enter()?.store.cursor()?))?,
        };
        Ok(cursor.map(|cursor| PyBytes::new(py, &cursor)))
    }

    fn stats<'py>(&self, py: Python<'py>) -> Outcome<Record<'py>> {
        Ok(records::stats(py, self.read(py, |snapshot| snapshot.stats())?)?)
    }

    fn reading<'py>(&self, py: Python<'py>) -> Outcome<Option<Record<'py>>> {
        let reading = self.read(py, |snapshot| snapshot.reading())?;
        Ok(reading.map(|reading| records::reading(py, reading)).transpose()?)
    }

    fn count_scores(&self, py: Python) -> Outcome<u64> {
        self.read(py, |snapshot| snapshot.count_scores())
    }
}
