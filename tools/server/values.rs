//! The types of fields. Each takes a JSON value, or the same as text, which is all that a query has.
//!
//! Each schema names one JSON type, because generated clients wrap a choice in a class of its own.

use std::borrow::Cow;
use std::str::FromStr;
use std::time::Duration;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use serde_json::Value;
use simrank_store::formats::parse_span;
use simrank_store::{About, Attributes, Condition, Fill, Filter, Point, Ranking};

/// The longest list that is given out.
const MOST_K: usize = 1000;

pub const OPS: [&str; 14] = [
    "add",
    "remove",
    "add_amount",
    "subtract_amount",
    "record",
    "advance",
    "add_node",
    "remove_node",
    "merge",
    "watch",
    "unwatch",
    "set_attributes",
    "hide",
    "unhide",
];

/// A type with what it must be in words, its schema, and the function that reads it.
macro_rules! field_type {
    ($name:ident($inner:ty), $wanted:expr, $schema:tt, $read:expr) => {
        #[derive(Deserialize)]
        #[serde(try_from = "Value")]
        pub struct $name(pub $inner);

        impl TryFrom<Value> for $name {
            type Error = String;

            fn try_from(value: Value) -> Result<Self, String> {
                let read: fn(&Value) -> Option<$inner> = $read;
                read(&value).map(Self).ok_or_else(|| format!("must be {}, not {value}", $wanted))
            }
        }

        impl JsonSchema for $name {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    };
}

field_type!(Text(String), "one string or integer", {"type": "string"}, text);
field_type!(Texts(Vec<String>), "a list of strings or integers", {"type": "array", "items": {"type": "string"}}, texts);
field_type!(Number(f64), "a number", {"type": "number", "format": "double"}, parsed);
field_type!(Count(usize), "a whole number from 0", {"type": "integer", "minimum": 0}, parsed);
field_type!(
    Length(usize),
    format_args!("a whole number from 0, and the limit is {MOST_K}"),
    {"type": "integer", "minimum": 0, "maximum": MOST_K},
    |value| parsed(value).filter(|&k| k <= MOST_K)
);
field_type!(Flag(bool), "true or false", {"type": "boolean"}, |value| match value.as_str() {
    // In a query, a name alone turns it on. Python writes a capital.
    Some("" | "true" | "True" | "1") => Some(true),
    Some("false" | "False" | "0") => Some(false),
    _ => value.as_bool(),
});
field_type!(Moment(String), "ISO 8601, Unix seconds or \"now\"", {"type": "string"}, |value| {
    value.as_number().map(ToString::to_string).or_else(|| text(value))
});
field_type!(At(Point), "a commit's number or a date such as \"2024-03-01\"", {"type": "string"}, parsed);
field_type!(Span(Duration), "a span such as \"7d\"", {"type": "string"}, |value| parse_span(value.as_str()?).ok());
field_type!(RankingName(Ranking), "\"votes\" or \"mean\"", {"type": "string", "enum": ["votes", "mean"]}, parsed);
field_type!(Direction(bool), "\"in\" or \"out\"", {"type": "string", "enum": ["in", "out"]}, |value| {
    value.as_str().filter(|it| ["in", "out"].contains(it)).map(|it| it == "out")
});
field_type!(Op(String), "a string", {"type": "string", "enum": OPS}, |value| {
    value.as_str().map(|name| name.replace('-', "_"))
});
field_type!(FillName(Fill), "\"popular\" or \"attributes\"", {"type": "string", "enum": ["popular", "attributes"]}, parsed);
field_type!(
    AttributeValues(Attributes),
    "an object of texts, numbers, true, false, null, or lists of texts",
    {"type": "object", "additionalProperties": true},
    |value| value.as_object()?.iter().map(|(name, it)| Some((name.clone(), attribute(it)?))).collect()
);
field_type!(
    Conditions(Vec<Filter>),
    "an object such as {\"genres\": \"Comedy\", \"price\": {\"<\": 20}}, or texts such as \"price<20\"",
    {"anyOf": [
        {"type": "array", "items": {"type": "string"}},
        {"type": "object", "additionalProperties": true}
    ], "title": "Conditions"},
    |value| match value.as_object() {
        Some(all) => Some(all.iter().map(conditions).collect::<Option<Vec<_>>>()?.concat()),
        None => texts(value)?.iter().map(|it| it.parse().ok().map(Filter::Where)).collect(),
    }
);
field_type!(
    Caps(Vec<Filter>),
    "an object such as {\"brand\": 2}, or texts such as \"brand=2\"",
    {"anyOf": [
        {"type": "array", "items": {"type": "string"}},
        {"type": "object", "additionalProperties": {"type": "integer"}}
    ], "title": "Caps"},
    |value| match value.as_object() {
        Some(all) => all.iter().map(|(name, most)| Some(Filter::AtMost(name.clone(), parsed(most)?))).collect(),
        None => texts(value)?.iter().map(|it| Filter::at_most(it).ok()).collect(),
    }
);
field_type!(
    NodeSet(About),
    "a list of names, or an object of numbers",
    // With oneOf, the TypeScript client would drop the weights.
    {"anyOf": [
        {"type": "array", "items": {"type": "string"}},
        {"type": "object", "additionalProperties": {"type": "number", "format": "double"}}
    ], "title": "NodeSet"},
    |value| match value.as_object() {
        Some(weights) => {
            let weighted = weights.iter().map(|(node, weight)| Some((node, weight.as_f64()?)));
            weighted.collect::<Option<Vec<_>>>().map(About::weighted)
        }
        None => texts(value).map(About::set),
    }
);

pub fn is_on(flag: Option<Flag>) -> bool {
    flag.is_some_and(|flag| flag.0)
}

pub fn length(k: Option<Length>, usual: usize) -> usize {
    k.map_or(usual, |k| k.0)
}

fn attribute(value: &Value) -> Option<simrank_store::Value> {
    simrank_store::Value::from_json(value).ok()
}

/// Those on one attribute: a value, a list of them, or an object with one for each operator.
fn conditions((name, value): (&String, &Value)) -> Option<Vec<Filter>> {
    let filter = |sign: &str, value| {
        Some(Filter::Where(Condition::new(name, sign.parse().ok()?, attribute(value)?)))
    };
    match value.as_object() {
        Some(all) => all.iter().map(|(sign, value)| filter(sign, value)).collect(),
        None => Some(vec![filter("=", value)?]),
    }
}

fn parsed<T: FromStr>(value: &Value) -> Option<T> {
    value.as_str().map_or_else(|| value.to_string().parse(), str::parse).ok()
}

fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(number) if !number.is_f64() => Some(number.to_string()),
        _ => None,
    }
}

/// One text is a list too.
fn texts(value: &Value) -> Option<Vec<String>> {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().map(text).collect()
}
