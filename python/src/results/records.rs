//! The library's results as dictionaries, of which `_results.py` makes its classes.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use simrank_store::formats::Reading;
use simrank_store::{Change, Commit, Move, Quality, Stats, Time, Votes};

use crate::failure::{Failure, Outcome};
use crate::input::attributes::Plain;
use crate::input::cells::Id;
use crate::wording::worded;

/// A dictionary of these fields of a value.
macro_rules! record {
    ($py:expr, $value:expr; $($field:ident),*) => {{
        let fields = PyDict::new($py);
        $(fields.set_item(stringify!($field), &$value.$field)?;)*
        fields
    }};
}
pub(crate) use record;

pub type Record<'py> = Bound<'py, PyDict>;

pub fn commit(py: Python, commit: Commit, are_integers: bool) -> PyResult<Record> {
    let fields = record!(py, commit; number, changed, edges_added, edges_removed, edges_reweighted,
        nodes_added, nodes_removed, events_expired, events_late, events_too_far, rebuilt,
        moves_truncated);
    fields.set_item("moves", moves(commit.moves, are_integers))?;
    let notes = commit.notes.iter().map(|note| worded(&note.message()));
    fields.set_item("notes", Vec::from_iter(notes))?;
    Ok(fields)
}

pub fn stats(py: Python, stats: Stats) -> PyResult<Record> {
    let fields = record!(py, stats; commit, nodes, edges, bytes, damping, tolerance, undirected, bipartite,
        watching, window, half_life, prunes, events, events_dropped, format_version);
    fields.set_item("repeats", stats.repeats.to_string())?;
    fields.set_item("measure", stats.measure.to_string())?;
    fields.set_item("ranking", stats.ranking.to_string())?;
    fields.set_item("votes", votes(py, stats.votes)?)?;
    fields.set_item("clock", stats.clock.map(Time::unix_micros))?;
    Ok(fields)
}

pub fn reading(py: Python, reading: Reading) -> PyResult<Record> {
    let fields = record!(py, reading; reverse, bipartite, time_format, delimiter, encoding,
        node_names, hashtags, integer_ids, skip_bad_weights, skip_missing_ids, keep_missing_ids, split, min_weight, sheet);
    let weights = (!reading.weights.is_empty()).then(|| reading.weights.clone().into_py_dict(py));
    fields.set_item("weights", weights.transpose()?)?;
    let Reading { source, target, weight, time, format, .. } = reading;
    let columns =
        [("source", source), ("target", target), ("weight_column", weight), ("time_column", time)];
    for (name, column) in columns {
        fields.set_item(name, column.map(|column| column.to_string()))?;
    }
    fields.set_item("input_format", format.map(|format| format.to_string()))?;
    Ok(fields)
}

pub fn quality<'py>(py: Python<'py>, quality: &Quality) -> PyResult<Record<'py>> {
    let fields = record!(py, quality; recall, ndcg, precision, coverage, few_recall, few_ndcg);
    fields.set_item("method", quality.method.to_string())?;
    Ok(fields)
}

pub fn votes(py: Python, votes: Votes) -> PyResult<Record> {
    Ok(
        record!(py, votes; voters, shared_discount, voter_discount, sharpness, popularity_discount, crowd_discount,
 recency, distance_discount, backward),
    )
}

/// The fields of Python's `Change`, with the time in microseconds.
pub type Fields = (&'static str, Id, Option<Id>, Option<Plain>, Option<i64>);

pub fn fields(change: Change, are_integers: bool) -> Outcome<Fields> {
    let id = |name| Id::new(name, are_integers);
    let edge = |kind, source, target, value: Option<f64>, time| {
        (kind, id(source), Some(id(target)), value.map(Plain::Number), time)
    };
    Ok(match change {
        Change::AddEdge { source, target, weight } => {
            edge("add_edge", source, target, weight, None)
        }
        Change::RemoveEdge { source, target } => edge("remove_edge", source, target, None, None),
        Change::AddAmount { source, target, amount } => {
            edge("add_amount", source, target, Some(amount), None)
        }
        Change::SubtractAmount { source, target, amount } => {
            edge("subtract_amount", source, target, Some(amount), None)
        }
        Change::Record { source, target, amount, time } => {
            edge("record", source, target, Some(amount), Some(time.unix_micros()))
        }
        Change::AddNode(node) => ("add_node", id(node), None, None, None),
        Change::RemoveNode(node) => ("remove_node", id(node), None, None, None),
        Change::Advance(time) => {
            ("advance", Id::new(String::new(), false), None, None, Some(time.unix_micros()))
        }
        Change::Merge { from, into } => edge("merge", from, into, None, None),
        Change::SetAttributes { node, attributes } => {
            ("set_attributes", id(node), None, Some(attributes.into()), None)
        }
        Change::Hide { source, target } => edge("hide", source, target, None, None),
        Change::Unhide { source, target } => edge("unhide", source, target, None, None),
        Change::Watch(node) => ("watch", id(node), None, None, None),
        Change::Unwatch(node) => ("unwatch", id(node), None, None, None),
        other => {
            return Err(Failure::invalid(format!("cannot pass on {other:?}")));
        }
    })
}

pub fn moves(moves: Vec<Move>, are_integers: bool) -> Vec<(Id, Id, f64, f64)> {
    let id = |name| Id::new(name, are_integers);
    moves.into_iter().map(|Move { a, b, old, new, .. }| (id(a), id(b), old, new)).collect()
}
