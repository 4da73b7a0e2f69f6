//! Python's values as cells and names, and names as Python's values.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyFloat, PyInt, PyString, PyTuple};
use simrank_store::formats::{Cell, Row};

use crate::failure::Outcome;
use crate::wording::printable;

/// `None` if it is no string, number or missing value. Those of NumPy and pandas count.
pub fn cell<'a>(value: &'a Bound<PyAny>) -> PyResult<Option<Cell<'a>>> {
    Ok(if let Ok(text) = value.cast::<PyString>() {
        Some(Cell::Text(text.to_str()?))
    } else if let Ok(number) = value.cast::<PyFloat>() {
        Some(Cell::Number(number.value()))
    } else if value.is_exact_instance_of::<PyInt>() {
        value.extract().ok().map(Cell::Integer)
    } else {
        match value.get_type().name()?.to_str()? {
            "NoneType" | "NAType" | "NaTType" | "MaskedConstant" => Some(Cell::Missing),
            "bool" | "bool_" => Some(Cell::Bool(value.is_truthy()?)),
            "float32" => Some(Cell::from_f32(value.extract()?)),
            "float16" => Some(Cell::from_f16_bits(value.call_method1("view", ("u2",))?.extract()?)),
            "ndarray" | "datetime64" | "timedelta64" => None,
            _ => value
                .extract()
                .ok()
                .map(Cell::Integer)
                .or_else(|| value.extract().ok().map(Cell::Number)),
        }
    })
}

/// An id or a weight of a row that was typed by hand, where anything else is a slip.
pub fn typed_cell<'a>(value: &'a Bound<PyAny>, wanted: impl Fn() -> String) -> PyResult<Cell<'a>> {
    cell(value)?
        .filter(|it| !matches!(it, Cell::Bool(_)))
        .ok_or_else(|| wrong_type(value, &wanted()))
}

/// Adds any value of a table to its row.
pub fn push(row: &mut Row, value: &Bound<PyAny>) -> PyResult<()> {
    if let Some(cell) = cell(value)? {
        row.push(cell);
    } else if is_list(value) {
        let items = value.try_iter()?.collect::<PyResult<Vec<_>>>()?;
        let cells = items
            .iter()
            .map(|item| Ok(cell(item)?.unwrap_or(Cell::Unfit("a list of other things"))));
        row.push_list(cells.collect::<PyResult<Vec<_>>>()?);
    } else if value.hasattr("toordinal")? || value.get_type().name()? == "datetime64" {
        // Dates and times of every library print as ISO 8601.
        row.push(Cell::Text(value.str()?.to_str()?));
    } else {
        row.push(Cell::Unfit(&format!("a value of the type {}", value.get_type().name()?)));
    }
    Ok(())
}

/// A tuple is not, because it may be meant as one node.
pub fn is_list(value: &Bound<PyAny>) -> bool {
    let is_id = value.is_instance_of::<PyString>() || value.is_instance_of::<PyInt>();
    let is_other = || value.is_instance_of::<PyTuple>() || value.is_instance_of::<PyBytes>();
    !is_id && !is_other() && !value.is_instance_of::<PyDict>() && value.len().is_ok()
}

pub fn wrong_type(value: &Bound<PyAny>, wanted: &str) -> PyErr {
    let shown = value.repr().map(|text| text.to_string()).unwrap_or_default();
    let shown: String = shown.chars().take(80).collect();
    PyTypeError::new_err(printable(format!("{wanted}, not {shown}")))
}

pub const AN_ID: &str = "an id is an integer or a string";

/// A node's name, and whether it was given as an integer.
pub fn typed_name(value: &Bound<PyAny>) -> Outcome<(String, bool)> {
    let cell = typed_cell(value, || AN_ID.into())?;
    Ok((cell.to_string(), cell.is_integer_id()?))
}

pub fn name(value: &Bound<PyAny>) -> Outcome<String> {
    Ok(typed_name(value)?.0)
}

pub fn names(values: &Bound<PyAny>) -> Outcome<Vec<String>> {
    if values.is_instance_of::<PyString>() {
        return Err(wrong_type(values, "give several nodes as a list").into());
    }
    values.try_iter()?.map(|value| name(&value?)).collect()
}

#[derive(IntoPyObject)]
pub enum Id {
    Small(i64),
    Large(i128),
    Text(String),
}

impl Id {
    /// The command can add any name to a store of integers, and that stays a string.
    pub fn new(name: String, are_integers: bool) -> Self {
        let is_plain = name == "0" || !name.trim_start_matches('-').starts_with(['0', '+']);
        match (are_integers && is_plain).then(|| name.parse::<i128>().ok()).flatten() {
            Some(number) => i64::try_from(number).map_or(Self::Large(number), Self::Small),
            None => Self::Text(name),
        }
    }
}
