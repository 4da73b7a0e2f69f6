//! A condition on one attribute, and its test.

use std::cmp::Ordering;
use std::str::FromStr;

use foldhash::HashSet;

use crate::error::{Error, Result};
use crate::graph::Value;
use crate::wording::excerpt;

/// Compares an attribute with values. It parses from text such as `genres=Comedy` or `price<20`, where
/// all that follows the first operator is one value.
///
/// A list matches if any of its texts does. A value is read as what the node has: the text `20` equals the
/// number 20, and `true` is true.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    /// The attribute's name. Some node must have it.
    pub attribute: String,
    /// How it is compared.
    pub comparison: Comparison,
    /// Any of these is equal. The other comparisons take one.
    pub values: Vec<Value>,
}

/// It parses from `=`, `!=`, `<`, `<=`, `>` or `>=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Comparison {
    /// The node has one of the values.
    Equal,
    /// It has none of them, or lacks the attribute.
    NotEqual,
    /// Numbers compare as numbers, and other texts in the order of their letters, as ISO dates need.
    Less,
    /// Less or equal.
    AtMost,
    /// Greater.
    Greater,
    /// Greater or equal.
    AtLeast,
}

/// The longer come first.
const OPERATORS: [(&str, Comparison); 6] = [
    ("!=", Comparison::NotEqual),
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("=", Comparison::Equal),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

impl Condition {
    /// A list stands for any of its texts.
    pub fn new(attribute: &str, comparison: Comparison, value: impl Into<Value>) -> Self {
        let values = match value.into() {
            Value::List(texts) => texts.into_iter().map(Value::Text).collect(),
            value => vec![value],
        };
        Self { attribute: attribute.into(), comparison, values }
    }
}

impl FromStr for Comparison {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = OPERATORS.into_iter().find(|it| it.0 == text).map(|it| it.1);
        found.ok_or_else(|| {
            Error::invalid(format!("{} is not one of =, !=, <, <=, > and >=", excerpt(text)))
        })
    }
}

impl FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let split = |(at, _)| {
            let (attribute, rest) = text.split_at(at);
            let found = OPERATORS.into_iter().find(|it| rest.starts_with(it.0));
            found.map(|(sign, comparison)| {
                Self::new(attribute.trim(), comparison, rest[sign.len()..].trim())
            })
        };
        text.char_indices().find_map(split).ok_or_else(|| {
            Error::invalid(format!(
                "{} is not a condition such as genres=Comedy or price<20",
                excerpt(text)
            ))
        })
    }
}

/// A condition's values in each form that a node may have them.
pub(super) struct Test<'a> {
    pub attribute: &'a str,
    comparison: Comparison,
    texts: HashSet<String>,
    /// The bits of each.
    numbers: HashSet<u64>,
    truths: [bool; 2],
    /// What an order is against.
    bound: (String, Option<f64>),
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|it: &f64| it.is_finite()).map(|it| it + 0.0)
}

fn truth(text: &str) -> Option<usize> {
    ["false", "true", "0", "1"].iter().position(|it| it.eq_ignore_ascii_case(text)).map(|at| at % 2)
}

impl<'a> Test<'a> {
    /// `kinds` counts the nodes that have the attribute as texts, as a number, and as true or false.
    pub fn new(
        Condition { attribute, comparison, values }: &'a Condition,
        kinds: [u64; 3],
    ) -> Result<Self> {
        let texts = HashSet::from_iter(values.iter().flat_map(Value::parts));
        let is_order = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let fits = |text: &&String| {
            kinds[0] > 0
                || kinds[1] > 0 && number(text).is_some()
                || kinds[2] > 0 && truth(text).is_some()
        };
        if let Some(unfit) = texts.iter().filter(|it| !fits(it)).min() {
            let kind = if kinds[1] > 0 { "a number" } else { "true or false" };
            return Err(Error::invalid(format!(
                "{attribute:?} is {kind}, and {} is not",
                excerpt(unfit)
            )));
        } else if values.contains(&Value::Missing) || is_order && texts.len() != 1 {
            return Err(Error::invalid(format!("the condition on {attribute:?} needs one value")));
        }
        let first = texts.iter().next().cloned().unwrap_or_default();
        Ok(Self {
            attribute,
            comparison: *comparison,
            numbers: texts.iter().filter_map(|it| number(it)).map(f64::to_bits).collect(),
            truths: [0, 1].map(|wanted| texts.iter().any(|it| truth(it) == Some(wanted))),
            bound: (first.clone(), number(&first)),
            texts,
        })
    }

    pub fn passes(&self, value: &Value) -> bool {
        match self.comparison {
            Comparison::Equal => self.is_equal(value),
            Comparison::NotEqual => !self.is_equal(value),
            Comparison::Less => self.is_in_order(value, Ordering::is_lt),
            Comparison::AtMost => self.is_in_order(value, Ordering::is_le),
            Comparison::Greater => self.is_in_order(value, Ordering::is_gt),
            Comparison::AtLeast => self.is_in_order(value, Ordering::is_ge),
        }
    }

    fn is_equal(&self, value: &Value) -> bool {
        match value {
            Value::Number(own) => self.numbers.contains(&(own + 0.0).to_bits()),
            Value::Bool(own) => self.truths[usize::from(*own)],
            other => other.texts().iter().any(|own| self.texts.contains(own)),
        }
    }

    fn is_in_order(&self, value: &Value, holds: fn(Ordering) -> bool) -> bool {
        let by_size = |own: f64| own.partial_cmp(&self.bound.1?);
        match (value, &self.bound) {
            (Value::Number(own), _) => by_size(*own).is_some_and(holds),
            (other, (bound, Some(_))) => {
                // An ISO date starts with its year.
                let by_year = |own: &str| {
                    number(own.get(..5)?.strip_suffix('-')?).filter(|_| bound.len() == 4)
                };
                other
                    .texts()
                    .iter()
                    .filter_map(|it| by_size(number(it).or_else(|| by_year(it))?))
                    .any(holds)
            }
            (other, (bound, None)) => other.texts().iter().any(|own| holds(own.cmp(bound))),
        }
    }
}
