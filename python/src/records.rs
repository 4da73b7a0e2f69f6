//! The library's results as dictionaries, of which `_results.py` makes its classes.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use simrank_store::formats::Reading;
use simrank_store::{Commit, Move, Repeats, Stats, Time};

use crate::cells::Id;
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
    let id = |name| Id::new(name, are_integers);
    let moves =
        commit.moves.into_iter().map(|Move { a, b, old, new, .. }| (id(a), id(b), old, new));
    fields.set_item("moves", Vec::from_iter(moves))?;
    let notes = commit.notes.iter().map(|note| worded(&note.message()));
    fields.set_item("notes", Vec::from_iter(notes))?;
    Ok(fields)
}

pub fn stats(py: Python, stats: Stats) -> PyResult<Record> {
    let fields = record!(py, stats; commit, nodes, edges, bytes, damping, tolerance, undirected,
        watching, window, half_life, prunes, events, events_dropped, format_version);
    fields.set_item("repeats", if stats.repeats == Repeats::Sum { "sum" } else { "last" })?;
    fields.set_item("measure", stats.measure.to_string())?;
    fields.set_item("ranking", stats.ranking.to_string())?;
    fields.set_item("votes", crate::trial::votes(py, stats.votes)?)?;
    fields.set_item("clock", stats.clock.map(Time::unix_micros))?;
    Ok(fields)
}

pub fn reading(py: Python, reading: Reading) -> PyResult<Record> {
    let fields = record!(py, reading; reverse, bipartite, time_format, delimiter, encoding,
        node_names, hashtags, integer_ids, skip_bad_weights, skip_missing_ids, split, min_weight, sheet);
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
