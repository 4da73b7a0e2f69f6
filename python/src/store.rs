//! Opening, changing and looking after a store.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossbeam::channel::{Receiver, RecvTimeoutError};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use simrank_store::formats::parse_history;
use simrank_store::{Commit, Error, Event, QueuedBatch, Ticket, Trial};

use crate::batch::{Batch, IdTypes};
use crate::failure::{Failure, Outcome};
use crate::input::cells::name;
use crate::input::graphs::EdgeList;
use crate::input::keywords::Keywords;
use crate::reader::Reader;
use crate::results::records::{self, Fields, Record, record};
use crate::runtime::fork::{Local, opening};
use crate::runtime::jobs::Meter;
use crate::runtime::session::{Session, has_integer_ids};
use crate::wording::worded;

#[pyclass(frozen, module = "simrank_store._native")]
pub struct Store(Arc<Session>);

impl Store {
    pub fn opened(
        py: Python,
        path: PathBuf,
        to_write: bool,
        open: impl FnOnce(PathBuf) -> Result<simrank_store::Store, Error> + Send,
    ) -> Outcome<Self> {
        py.detach(|| {
            Session::new(opening(to_write, || open(path.clone()))?, path, to_write).map(Self)
        })
    }

    fn call<T: Send>(
        &self,
        py: Python,
        job: impl FnOnce(&simrank_store::Store) -> Result<T, Error> + Send,
    ) -> Outcome<T> {
        py.detach(|| Ok(job(&self.0.enter()?.store)?))
    }

    fn commit<'py>(
        &self,
        py: Python<'py>,
        job: impl FnOnce(&simrank_store::Store) -> Result<Commit, Error> + Send,
    ) -> Outcome<Record<'py>> {
        Ok(records::commit(py, self.call(py, job)?, self.0.has_integer_ids())?)
    }

    /// Refuses ids of another type than the store's. An empty store takes on theirs, and a bipartite
    /// one takes any, since its names are strings with a side.
    fn admit(&self, py: Python, types: IdTypes, dry_run: bool) -> Outcome {
        let are_integers = match (types.integers, types.strings) {
            _ if self.0.is_bipartite() => return Ok(()),
            (true, true) => {
                return Err(PyTypeError::new_err(
                    "the ids are of mixed types: integers and strings",
                )
                .into());
            }
            (false, false) => return Ok(()),
            (integers, _) if integers == self.0.has_integer_ids() => return Ok(()),
            (integers, _) => integers,
        };
        let is_empty =
            self.call(py, |it| Ok(it.backlog()?.batches == 0 && it.stats()?.nodes == 0))?;
        // Read second, because another thread may be giving the store its first ids.
        let mut reading = self.call(py, |store| store.snapshot().reading())?.unwrap_or_default();
        if has_integer_ids(Some(&reading)) == are_integers {
            return self.0.look_at_ids();
        }
        if !is_empty {
            return Err(PyTypeError::new_err(match are_integers {
                true => "the store's ids are strings, and these are integers; convert them with str, or \
                         build the store with integer_ids=True",
                false => "the store's ids are integers, and these are strings",
            })
            .into());
        }
        reading.integer_ids = are_integers;
        self.call(py, |store| if dry_run { Ok(()) } else { store.set_reading(&reading) })?;
        self.0.look_at_ids()
    }
}

/// The test edges, k, the sample, the seed, and whether lists may have own items.
type TrialOptions<'py> = (Option<Bound<'py, EdgeList>>, usize, Option<usize>, u64, bool);

fn trial<'a>((test, k, sample, seed, own): &'a TrialOptions) -> Trial<'a> {
    let trial = sample.iter().copied().fold(Trial::default().k(*k).seed(*seed), Trial::sample);
    test.iter().fold(trial.include_own(*own), |trial, edges| trial.test(&edges.get().list))
}

#[pymethods]
impl Store {
    #[staticmethod]
    fn open(path: PathBuf, creates: bool, options: &Bound<PyDict>, meter: &Meter) -> Outcome<Self> {
        let (py, keywords) = (options.py(), Keywords(options));
        let options = keywords.options(meter)?;
        let to_write = !keywords.flag("read_only")?;
        let open = if creates {
            simrank_store::Store::open_or_create
        } else {
            simrank_store::Store::open_with
        };
        Self::opened(py, path, to_write, |path| open(path, options))
    }

    #[staticmethod]
    fn build(
        path: PathBuf,
        edges: &EdgeList,
        options: &Bound<PyDict>,
        meter: &Meter,
    ) -> Outcome<Self> {
        let (py, options) = (options.py(), Keywords(options).options(meter)?);
        Self::opened(py, path, true, |path| simrank_store::Store::build(path, &edges.list, options))
    }

    fn reader(&self) -> Reader {
        Reader::new(self.0.clone())
    }

    fn close(&self, py: Python, waits: bool) -> Outcome {
        py.detach(|| self.0.close(waits))
    }

    fn refresh(&self, py: Python) -> Outcome<u64> {
        let commit = self.call(py, |store| store.refresh())?;
        self.0.look_at_ids().map(|()| commit)
    }

    fn apply<'py>(&self, batch: &Batch, options: &Bound<'py, PyDict>) -> Outcome<Record<'py>> {
        let (py, dry_run) = (options.py(), Keywords(options).flag("dry_run")?);
        let (changes, id_types) = batch.with(options)?;
        self.admit(py, id_types, dry_run)?;
        self.commit(py, |store| if dry_run { store.dry_run(changes) } else { store.apply(changes) })
    }

    fn sync<'py>(&self, py: Python<'py>, edges: &EdgeList) -> Outcome<Record<'py>> {
        self.admit(py, IdTypes::of(edges.has_integer_ids()), false)?;
        self.commit(py, |store| store.sync(&edges.list))
    }

    fn prune<'py>(&self, py: Python<'py>) -> Outcome<Record<'py>> {
        self.commit(py, |store| store.prune())
    }

    fn what_if<'py>(
        &self,
        batch: &Batch,
        least: f64,
        options: &Bound<'py, PyDict>,
    ) -> Outcome<Record<'py>> {
        let (py, (changes, id_types)) = (options.py(), batch.with(options)?);
        self.admit(py, id_types, true)?;
        let found = self.call(py, |store| store.what_if(changes, least))?;
        let fields = record!(py, found; is_complete, least);
        fields.set_item("moves", records::moves(found.moves, self.0.has_integer_ids()))?;
        Ok(fields)
    }

    fn erase<'py>(&self, py: Python<'py>, nodes: Vec<Bound<PyAny>>) -> Outcome<Record<'py>> {
        let names = nodes.iter().map(name).collect::<Result<Vec<_>, _>>()?;
        self.commit(py, |store| store.erase(names))
    }

    fn evaluate<'py>(&self, py: Python<'py>, options: TrialOptions) -> Outcome<Record<'py>> {
        let asked = trial(&options);
        let found = self.call(py, |store| store.evaluate(asked))?;
        let fields = record!(py, found; askers, strangers, repeats);
        let methods = found.methods.iter().map(|it| records::quality(py, it));
        fields.set_item("methods", methods.collect::<PyResult<Vec<_>>>()?)?;
        Ok(fields)
    }

    fn tune<'py>(
        &self,
        py: Python<'py>,
        options: TrialOptions,
        dry_run: bool,
    ) -> Outcome<Record<'py>> {
        let (asked, fields) = (trial(&options), PyDict::new(py));
        let found = self.call(py, |it| if dry_run { it.tuning(asked) } else { it.tune(asked) })?;
        fields.set_item("ranking", found.ranking.to_string())?;
        fields.set_item("votes", records::votes(py, found.votes)?)?;
        fields.set_item("before", records::quality(py, &found.before)?)?;
        fields.set_item("after", records::quality(py, &found.after)?)?;
        Ok(fields)
    }

    fn keep_history(&self, py: Python, kept: Option<&str>) -> Outcome {
        let history = kept.map(parse_history).transpose()?;
        self.call(py, |store| store.keep_history(history))
    }

    fn flush(&self, py: Python) -> Outcome {
        self.call(py, |store| store.flush())
    }

    fn enqueue(&self, batch: &Batch, waits: bool, options: &Bound<PyDict>) -> Outcome<u64> {
        let (py, (changes, id_types)) = (options.py(), batch.with(options)?);
        self.admit(py, id_types, false)?;
        let ticket =
            self.call(py, |it| if waits { it.enqueue(changes) } else { it.try_enqueue(changes) })?;
        Ok(ticket.0)
    }

    fn wait(&self, py: Python, ticket: u64, seconds: f64) -> Outcome<bool> {
        let timeout = Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX);
        self.call(py, |store| store.wait_for(Ticket(ticket), timeout))
    }

    fn drain(&self, py: Python) -> Outcome {
        self.call(py, |store| store.drain())
    }

    fn backlog<'py>(&self, py: Python<'py>) -> Outcome<Record<'py>> {
        let backlog = self.call(py, |store| store.backlog())?;
        let fields = record!(py, backlog; batches, changes, age);
        fields.set_item("applied", backlog.applied.0)?;
        fields.set_item("stopped", backlog.stopped.as_ref().map(worded))?;
        Ok(fields)
    }

    /// Each batch's ticket, time and changes.
    fn queued(&self, py: Python) -> Outcome<Vec<(u64, i64, Vec<Fields>)>> {
        let (batches, are_integers) =
            (self.call(py, |store| store.queued())?, self.0.has_integer_ids());
        let row = |batch: &QueuedBatch| {
            let changes = batch.changes().map(|change| records::fields(change, are_integers));
            Ok((batch.ticket.0, batch.since.unix_micros(), changes.collect::<Outcome<_>>()?))
        };
        batches.iter().map(row).collect()
    }

    fn subscribe(&self, py: Python, least_move: f64, backlog: usize) -> Outcome<Subscription> {
        let events = self.call(py, |store| store.subscribe(least_move, backlog))?;
        Ok(Subscription {
            events: Local::new(events),
            has_integer_ids: self.0.has_integer_ids.clone(),
        })
    }

    fn compact<'py>(&self, py: Python<'py>, tolerance: Option<f64>) -> Outcome<Record<'py>> {
        let done =
            self.call(py, |it| tolerance.map_or_else(|| it.compact(), |to| it.compact_to(to)))?;
        Ok(record!(py, done; bytes_before, bytes_after))
    }

    fn verify<'py>(&self, py: Python<'py>, sample: Option<usize>) -> Outcome<Record<'py>> {
        let found = self.call(py, |store| store.verify(sample))?;
        Ok(record!(py, found; columns_checked, worst_error, faults, own_scores_checked))
    }

    fn backup(&self, py: Python, destination: PathBuf) -> Outcome<u64> {
        py.detach(|| {
            let open = self.0.enter()?;
            opening(true, || open.store.backup(destination))
        })
    }
}

#[pyclass(frozen, module = "simrank_store._native")]
pub struct Subscription {
    events: Local<Receiver<Event>>,
    has_integer_ids: Arc<AtomicBool>,
}

#[pymethods]
impl Subscription {
    /// A commit, the number of the first one missed, or `None` if nothing came in time.
    fn receive<'py>(
        &self,
        py: Python<'py>,
        timeout: Duration,
    ) -> Outcome<Option<Bound<'py, PyAny>>> {
        let events = self.events.get()?;
        Ok(match py.detach(|| events.recv_timeout(timeout)) {
            Ok(Event::Commit(commit)) => {
                let are_integers = self.has_integer_ids.load(Ordering::Relaxed);
                Some(records::commit(py, commit, are_integers)?.into_any())
            }
            Ok(Event::Missed { first, .. }) => Some(pyo3::types::PyInt::new(py, first).into_any()),
            Ok(_) | Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => return Err(Failure::closed()),
        })
    }
}

#[pyfunction]
pub fn estimate<'py>(
    path: PathBuf,
    edges: &EdgeList,
    options: &Bound<'py, PyDict>,
    meter: &Meter,
) -> Outcome<Record<'py>> {
    let (py, options) = (options.py(), Keywords(options).options(meter)?);
    let estimate = py.detach(|| simrank_store::Store::estimate_at(path, &edges.list, options))?;
    Ok(
        record!(py, estimate; nodes, edges, scores, bytes, time, similar_tolerance, fits, free_bytes, on_demand_bytes, on_demand_time, on_demand_column_time),
    )
}

#[pyfunction]
pub fn repair<'py>(
    path: PathBuf,
    options: &Bound<'py, PyDict>,
    meter: &Meter,
) -> Outcome<Record<'py>> {
    let (py, options) = (options.py(), Keywords(options).options(meter)?);
    let done = py.detach(|| opening(true, || simrank_store::Store::repair(path, options)))?;
    Ok(record!(py, done; faults, commit, commits_lost, batches_lost, kept_in))
}

#[pyfunction]
pub fn restore(py: Python, path: PathBuf, backup: PathBuf) -> Outcome<Record> {
    let done = py.detach(|| opening(true, || simrank_store::Store::restore(path, backup)))?;
    Ok(record!(py, done; commit, kept_in))
}

#[pyfunction]
pub fn drop_queued(py: Python, path: PathBuf, tickets: Vec<u64>) -> Outcome {
    let tickets = Vec::from_iter(tickets.into_iter().map(Ticket));
    py.detach(|| opening(true, || simrank_store::Store::drop_queued(path, &tickets)))?;
    Ok(())
}
