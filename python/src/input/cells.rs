//! Python's values as cells and names, and names as Python's values.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyString};
use simrank_store::formats::Cell;

use crate::failure::Outcome;
use crate::wording::printable;

/// `None` if it is neither a string nor a number. NumPy's numbers count.
pub fn cell<'a>(value: &'a Bound<PyAny>) -> PyResult<Option<Cell<'a>>> {
    Ok(if let Ok(text) = value.cast::<PyString>() {
        Some(Cell::Text(text.to_str()?))
    } else if let Ok(number) = value.cast::<PyFloat>() {
        Some(Cell::Number(number.value()))
    } else if value.is_none() {
        Some(Cell::Missing)
    } else if value.is_instance_of::<PyBool>() {
        None
    } else if let Ok(number) = value.extract::<i64>() {
        Some(Cell::Integer(number.into()))
    } else if let Ok(number) = value.extract::<i128>() {
        Some(Cell::Integer(number))
    } else {
        value.extract().ok().map(Cell::Number)
    })
}

/// A number as it prints, so that NumPy's `float32(0.1)` is 0.1, as it is in a frame.
pub fn weight_cell<'a>(value: &'a Bound<PyAny>) -> PyResult<Option<Cell<'a>>> {
    Ok(match cell(value)? {
        Some(Cell::Number(exact)) if !value.is_instance_of::<PyFloat>() => {
            Some(Cell::Number(value.str()?.to_str()?.parse().unwrap_or(exact)))
        }
        other => other,
    })
}

pub fn wrong_type(value: &Bound<PyAny>, wanted: &str) -> PyErr {
    let shown = value.repr().map(|text| text.to_string()).unwrap_or_default();
    let shown: String = shown.chars().take(80).collect();
    PyTypeError::new_err(printable(format!("{wanted}, not {shown}")))
}

pub const AN_ID: &str = "an id is an integer or a string";

/// A node's name, and whether it was given as an integer.
pub fn typed_name(value: &Bound<PyAny>) -> Outcome<(String, bool)> {
    let cell = cell(value)?.ok_or_else(|| wrong_type(value, AN_ID))?;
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
