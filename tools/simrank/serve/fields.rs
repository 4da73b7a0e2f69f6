//! A request's named values, from its query or its JSON. One that no route takes is an error.

use std::str::FromStr;

use percent_encoding::percent_decode_str;
use serde_json::{Map, Value};

use super::failure::{Answer, Kind, Refusal};

/// The longest list that is given out.
pub const MOST_K: usize = 1000;

#[derive(Default)]
pub struct Fields {
    values: Map<String, Value>,
    /// The names that have been asked for.
    known: Vec<&'static str>,
}

pub fn invalid(cause: impl Into<String>) -> Refusal {
    Kind::Invalid.because(cause)
}

impl Fields {
    /// A name that is repeated in the query makes a list.
    pub fn of_request(query: &str, body: &[u8]) -> Answer<Self> {
        let mut fields = match body.trim_ascii() {
            [] => Self::default(),
            _ => serde_json::from_slice(body)
                .map_err(|cause| invalid(format!("the body is not JSON: {cause}")))
                .and_then(|body| Self::of(body, "the body"))?,
        };
        if percent_decode_str(query).decode_utf8().is_err() {
            return Err(invalid("the query is not UTF-8"));
        }
        let mut asked = Map::new();
        for (name, value) in form_urlencoded::parse(query.as_bytes()) {
            match asked.entry(name.replace('-', "_")).or_insert(Value::Null) {
                new @ Value::Null => *new = value.into(),
                Value::Array(earlier) => earlier.push(value.into()),
                first => *first = vec![first.take(), value.into()].into(),
            }
        }
        for (name, value) in asked {
            if fields.values.insert(name.clone(), value).is_some() {
                return Err(invalid(format!("{name:?} is both in the query and in the body")));
            }
        }
        Ok(fields)
    }

    pub fn of(object: Value, what: &str) -> Answer<Self> {
        match object {
            Value::Object(values) => Ok(Self { values, known: Vec::new() }),
            _ => Err(invalid(format!("{what} must be a JSON object"))),
        }
    }

    /// The same text for the same values, in whatever order they came.
    pub fn canonical(&self) -> String {
        let mut values = Value::Object(self.values.clone());
        values.sort_all_objects();
        values.to_string()
    }

    pub fn take(&mut self, name: &'static str) -> Option<Value> {
        self.known.push(name);
        self.values.shift_remove(name).filter(|value| !value.is_null())
    }

    /// A text, or a number or a boolean as it is written. `wanted` says what it must parse as.
    fn parsed<T: FromStr>(&mut self, name: &'static str, wanted: &str) -> Answer<Option<T>> {
        let parse = |value: Value| {
            let parsed = value.as_str().map_or_else(|| value.to_string().parse(), str::parse);
            parsed.map_err(|_| wrong(name, wanted, &value))
        };
        self.take(name).map(parse).transpose()
    }

    pub fn number(&mut self, name: &'static str) -> Answer<Option<f64>> {
        self.parsed(name, "a number")
    }

    pub fn count(&mut self, name: &'static str) -> Answer<Option<usize>> {
        self.parsed(name, "a whole number from 0")
    }

    pub fn k(&mut self, usual: usize) -> Answer<usize> {
        match self.count("k")?.unwrap_or(usual) {
            k @ ..=MOST_K => Ok(k),
            k => Err(invalid(format!("\"k\" is {k}, and the limit is {MOST_K}"))),
        }
    }

    pub fn switch(&mut self, name: &'static str) -> Answer<Option<bool>> {
        // In a query, a name alone turns it on.
        match self.take(name) {
            None => Ok(None),
            Some(Value::Bool(on)) => Ok(Some(on)),
            Some(text) if text == "" || text == "true" || text == "1" => Ok(Some(true)),
            Some(text) if text == "false" || text == "0" => Ok(Some(false)),
            Some(other) => Err(wrong(name, "true or false", &other)),
        }
    }

    pub fn flag(&mut self, name: &'static str) -> Answer<bool> {
        Ok(self.switch(name)?.unwrap_or(false))
    }

    /// A string, or an integer in its digits.
    pub fn text(&mut self, name: &'static str) -> Answer<Option<String>> {
        self.take(name).map(|value| text_of(name, value)).transpose()
    }

    pub fn needed(&mut self, name: &'static str) -> Answer<String> {
        self.text(name)?.ok_or_else(|| invalid(format!("{name:?} is missing")))
    }

    /// One text, or a list of them.
    pub fn texts(&mut self, name: &'static str) -> Answer<Option<Vec<String>>> {
        self.take(name).map(|value| texts_of(name, value)).transpose()
    }

    /// The same with a weight for each, which an object gives. In a list each counts once.
    pub fn weighted(&mut self, name: &'static str) -> Answer<Option<Vec<(String, f64)>>> {
        let weighed = |(node, weight): (String, Value)| {
            Ok((node, weight.as_f64().ok_or_else(|| wrong(name, "an object of numbers", &weight))?))
        };
        let members = |value| match value {
            Value::Object(weights) => weights.into_iter().map(weighed).collect(),
            other => {
                let mut nodes = texts_of(name, other)?;
                nodes.sort_unstable();
                nodes.dedup();
                Ok(nodes.into_iter().map(|node| (node, 1.0)).collect())
            }
        };
        self.take(name).map(members).transpose()
    }

    /// Call this before the work, so that a misspelt name costs nothing.
    pub fn finish(self) -> Answer<()> {
        let Some(name) = self.values.keys().next() else { return Ok(()) };
        let known = self.known.join(", ");
        Err(invalid(format!(
            "{} is not known here; these are: {known}",
            shown(&name.clone().into())
        )))
    }
}

fn text_of(name: &str, value: Value) -> Answer<String> {
    match value {
        Value::String(text) => Ok(text),
        Value::Number(number) if !number.is_f64() => Ok(number.to_string()),
        other => Err(wrong(name, "one string or integer", &other)),
    }
}

fn texts_of(name: &str, value: Value) -> Answer<Vec<String>> {
    match value {
        Value::Array(items) => items.into_iter().map(|item| text_of(name, item)).collect(),
        one => Ok(vec![text_of(name, one)?]),
    }
}

pub fn wrong(name: &str, wanted: &str, found: &Value) -> Refusal {
    invalid(format!("{name:?} must be {wanted}, not {}", shown(found)))
}

fn shown(value: &Value) -> String {
    value.to_string().chars().take(80).collect()
}
