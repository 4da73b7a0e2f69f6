//! Attributes and conditions from Python's values, and back.

use std::collections::BTreeMap;

use pyo3::prelude::*;
use pyo3::types::{PyMapping, PyTuple};
use simrank_store::formats::Cell;
use simrank_store::{Attributes, Condition, Filter, Value};

use super::cells::{cell, is_list, wrong_type};
use crate::failure::Outcome;

fn value(given: &Bound<PyAny>) -> PyResult<Value> {
    if given.hasattr("toordinal")? && cell(given)?.is_none() {
        // Dates and times of every library print as ISO 8601.
        return Ok(Value::from_text(given.str()?.to_str()?));
    }
    Ok(match cell(given)? {
        Some(Cell::Text(text)) => text.into(),
        Some(Cell::Bool(truth)) => truth.into(),
        Some(Cell::Integer(number)) => Value::from_integer(number),
        Some(Cell::Number(number) | Cell::Rounded(number)) if !number.is_nan() => number.into(),
        Some(_) => Value::Missing,
        None if is_list(given) || given.is_instance_of::<PyTuple>() => {
            let text = |item: PyResult<Bound<PyAny>>| match cell(&item?)? {
                Some(Cell::Missing) | None => {
                    Err(wrong_type(given, "a list holds texts and numbers"))
                }
                Some(cell) => Ok(cell.to_string()),
            };
            Value::List(given.try_iter()?.map(text).collect::<PyResult<_>>()?)
        }
        None => {
            return Err(wrong_type(
                given,
                "a value is a text, a number, a bool, None or a list of texts",
            ));
        }
    })
}

/// The items of a mapping whose keys are texts.
fn items<'py>(
    given: &Bound<'py, PyAny>,
    wanted: &str,
) -> PyResult<Vec<(String, Bound<'py, PyAny>)>> {
    let items = given.cast::<PyMapping>().ok().and_then(|all| all.items().ok()?.extract().ok());
    items.ok_or_else(|| wrong_type(given, wanted))
}

pub fn attributes(given: &Bound<PyAny>) -> PyResult<Attributes> {
    let all = items(given, "attributes are a dict by their names")?;
    all.into_iter().map(|(name, it)| Ok((name, value(&it)?))).collect()
}

/// For each attribute: a value, a list of them, or a dict with one for each operator.
pub fn conditions(given: &Bound<PyAny>) -> Outcome<Vec<Filter>> {
    const WANTED: &str = "where is a dict such as {'genres': 'Comedy', 'price': {'<': 20}}";
    let mut filters = Vec::new();
    for (name, own) in items(given, WANTED)? {
        let own = if own.cast::<PyMapping>().is_ok() {
            items(&own, WANTED)?
        } else {
            vec![("=".into(), own)]
        };
        for (sign, it) in own {
            filters.push(Filter::Where(Condition::new(&name, sign.parse()?, value(&it)?)));
        }
    }
    Ok(filters)
}

#[derive(IntoPyObject)]
pub enum Plain {
    Whole(i64),
    Number(f64),
    Bool(bool),
    Text(String),
    List(Vec<String>),
    Attributes(BTreeMap<String, Option<Plain>>),
}

impl From<Attributes> for Plain {
    fn from(attributes: Attributes) -> Self {
        let plain = |value: Value| match (value.as_integer(), value) {
            (Some(whole), _) => Some(Self::Whole(whole)),
            (_, Value::Number(number)) => Some(Self::Number(number)),
            (_, Value::Bool(truth)) => Some(Self::Bool(truth)),
            (_, Value::Text(text)) => Some(Self::Text(text)),
            (_, Value::List(texts)) => Some(Self::List(texts)),
            _ => None,
        };
        Self::Attributes(attributes.into_iter().map(|(name, value)| (name, plain(value))).collect())
    }
}
