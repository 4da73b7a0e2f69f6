//! What a node is, beside its edges.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::error::{Error, Result};
use crate::wording::excerpt;

/// The attribute that is shown beside a node's name, and searched.
pub(crate) const TITLE: &str = "title";
/// What the column of the nodes is called in an export.
pub(crate) const NODE_KEY: &str = "node";
/// In a whole store.
pub(crate) const MOST_ATTRIBUTES: usize = 250;
const MOST_NAME_BYTES: usize = 256;
const MOST_VALUE_BYTES: usize = 16 << 10;
const MOST_TEXTS: usize = 1000;

/// A node's attributes by name.
pub type Attributes = BTreeMap<String, Value>;

/// The value of an attribute. It displays as plain text, with `|` between the texts of a list.
// The order is part of the stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Value {
    /// In a change, this removes the attribute.
    Missing,
    /// Of up to 16 KiB.
    Text(String),
    /// A finite one.
    Number(f64),
    /// True or false.
    Bool(bool),
    /// Up to 1,000 texts, of 16 KiB in all.
    List(Vec<String>),
}

impl Value {
    /// A text. A time at midnight is its date, as frames and sheets hold dates as times.
    pub fn from_text(text: &str) -> Self {
        let date = text.strip_suffix(" 00:00:00").or(text.strip_suffix("T00:00:00Z"));
        date.filter(|it| it.len() == 10).unwrap_or(text).into()
    }

    /// Those of a list, or the one of a text.
    pub(crate) fn texts(&self) -> &[String] {
        match self {
            Self::Text(text) => std::slice::from_ref(text),
            Self::List(texts) => texts,
            _ => &[],
        }
    }

    /// Each text of a list, and otherwise the value as it displays.
    pub(crate) fn parts(&self) -> Vec<String> {
        let mut parts = match self {
            Self::Missing => Vec::new(),
            Self::List(texts) => texts.clone(),
            other => vec![other.to_string()],
        };
        parts.sort_unstable();
        parts.dedup();
        parts
    }

    /// A text, if a float would lose some of its digits.
    pub fn from_integer(number: i128) -> Self {
        match number.unsigned_abs() < 1 << f64::MANTISSA_DIGITS {
            true => Self::Number(number as f64),
            false => Self::Text(number.to_string()),
        }
    }

    /// A whole number, if it is one that a float holds exactly.
    pub fn as_integer(&self) -> Option<i64> {
        let Self::Number(number) = *self else { return None };
        let is_exact =
            number.fract() == 0.0 && number.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64;
        is_exact.then_some(number as i64)
    }

    /// The same as a JSON value.
    pub fn to_json(&self) -> Json {
        match self {
            Self::Missing => Json::Null,
            Self::Text(text) => text.as_str().into(),
            Self::Number(number) => self.as_integer().map_or((*number).into(), Json::from),
            Self::Bool(truth) => (*truth).into(),
            Self::List(texts) => texts.as_slice().into(),
        }
    }

    /// Numbers in a list become texts. An object, or a list in a list, is an error.
    pub fn from_json(json: &Json) -> Result<Self> {
        let unfit = || {
            let shown = excerpt(&json.to_string());
            Error::invalid(format!(
                "{shown} is not a text, a number, true, false or a list of texts"
            ))
        };
        let part = |json: &Json| match json {
            Json::String(_) | Json::Number(_) | Json::Bool(_) => {
                Ok(Self::from_json(json)?.to_string())
            }
            _ => Err(unfit()),
        };
        Ok(match json {
            Json::Null => Self::Missing,
            Json::String(text) => Self::Text(text.clone()),
            Json::Bool(truth) => Self::Bool(*truth),
            Json::Number(number) => number
                .as_i128()
                .map(Self::from_integer)
                .or(number.as_f64().map(Self::Number))
                .ok_or_else(unfit)?,
            Json::Array(items) => Self::List(items.iter().map(part).collect::<Result<_>>()?),
            Json::Object(_) => return Err(unfit()),
        })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // Adding 0 turns -0 into 0.
            Self::Number(number) => (number + 0.0).fmt(f),
            Self::Bool(truth) => truth.fmt(f),
            other => f.write_str(&other.texts().join("|")),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl<const N: usize> From<[&str; N]> for Value {
    fn from(texts: [&str; N]) -> Self {
        Self::List(texts.map(Into::into).into())
    }
}

pub(crate) fn to_json(attributes: &Attributes) -> Json {
    attributes.iter().map(|(name, value)| (name.as_str(), value.to_json())).collect()
}

/// Says what is past a limit, if anything.
pub(crate) fn check_attributes(attributes: &Attributes) -> Result<(), String> {
    for (name, value) in attributes {
        let bytes: usize = value.texts().iter().map(String::len).sum();
        let fault = if name.is_empty() || name.len() > MOST_NAME_BYTES {
            "needs a name of 1 to 256 bytes"
        } else if name.contains(char::is_control) || name == NODE_KEY {
            "cannot have that name"
        } else if bytes > MOST_VALUE_BYTES || value.texts().len() > MOST_TEXTS {
            "is past the limit of 16 KiB, or of 1,000 texts"
        } else if matches!(value, Value::Number(number) if !number.is_finite()) {
            "is not a finite number"
        } else {
            continue;
        };
        return Err(format!("the attribute {} {fault}", excerpt(name)));
    }
    Ok(())
}

/// For each attribute, how many nodes have it as texts, as a number, and as true or false.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Catalogue(pub BTreeMap<String, [u64; 3]>);

impl Catalogue {
    /// Counts a node's attributes in (1) or out (-1).
    pub fn count(&mut self, attributes: &Attributes, change: i64) {
        for (name, value) in attributes {
            let kind = match value {
                Value::Number(_) => 1,
                Value::Bool(_) => 2,
                _ => 0,
            };
            let counts = self.0.entry(name.clone()).or_default();
            counts[kind] = counts[kind].saturating_add_signed(change);
            if *counts == [0; 3] {
                self.0.remove(name);
            }
        }
    }
}
