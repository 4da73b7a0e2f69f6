//! A request's named values, from its query and its JSON together.

use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use serde_path_to_error::Segment;

use super::failure::{Answer, invalid};

pub struct Fields(Map<String, Value>);

impl Fields {
    /// A name that is repeated in the query makes a list.
    pub fn of(query: &str, body: &[u8]) -> Answer<Self> {
        let body = if body.trim_ascii().is_empty() { b"{}" } else { body };
        let body = serde_json::from_slice(body);
        let body = body.map_err(|cause| invalid(format!("the body is not JSON: {cause}")))?;
        let Value::Object(mut fields) = body else {
            return Err(invalid("the body must be a JSON object"));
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
            if fields.insert(name.clone(), value).is_some() {
                return Err(invalid(format!("{name:?} is both in the query and in the body")));
            }
        }
        // serde would take a list for an object's values in order.
        match fields.values().filter_map(Value::as_array).flatten().any(Value::is_array) {
            true => Err(invalid("a list holds names or objects, and no other lists")),
            false => Ok(Self(fields)),
        }
    }

    /// The same text for the same values, in whatever order they came.
    pub fn canonical(&mut self) -> String {
        self.0.sort_keys();
        self.0.values_mut().for_each(Value::sort_all_objects);
        serde_json::to_string(&self.0).unwrap_or_default()
    }

    pub fn parse<T: DeserializeOwned>(self) -> Answer<T> {
        serde_path_to_error::deserialize(Value::Object(self.0)).map_err(|error| {
            let cause = match error.path().iter().next_back() {
                Some(Segment::Map { key }) => format!("{key:?}: {}", error.inner()),
                _ => error.inner().to_string(),
            };
            let refusal = invalid(cause);
            // Only `changes` is a list of objects.
            match error.path().iter().nth(1) {
                Some(&Segment::Seq { index }) => refusal.at(index),
                _ => refusal,
            }
        })
    }
}
