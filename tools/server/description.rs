//! The OpenAPI description, made from the types of the routes' fields and answers.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::failure::Refusal;

pub struct Description {
    paths: Map<String, Value>,
    fields: SchemaGenerator,
    answers: SchemaGenerator,
}

impl Description {
    pub fn new() -> Self {
        let mut settings = SchemaSettings::draft2020_12();
        (settings.definitions_path, settings.meta_schema) = ("/components/schemas".into(), None);
        let settings = settings.with_transform(RecursiveTransform(simplify));
        let (fields, answers) = (settings.clone().into(), settings.for_serialize().into());
        Self { paths: Map::new(), fields, answers }
    }

    /// An operation whose answer is an `A`, and which has no fields yet.
    pub fn operation<A: JsonSchema>(&mut self, id: &str, summary: &str) -> Value {
        let schema = self.answers.subschema_for::<A>();
        operation(id, summary, "application/json", schema.to_value())
    }

    pub fn body<F: JsonSchema>(&mut self) -> Value {
        let schema = self.fields.subschema_for::<F>();
        json!({"required": true, "content": {"application/json": {"schema": schema}}})
    }

    /// The same fields in a query, where a set has no weights.
    pub fn parameters<F: JsonSchema>(&mut self) -> Value {
        let fields = self.fields.root_schema_for::<F>().to_value();
        let parameter = |(name, schema): (&String, &Value)| {
            json!({
                "name": name,
                "in": "query",
                "description": schema["description"],
                "required": is_required(&fields, name),
                "schema": schema.pointer("/anyOf/0").unwrap_or(schema),
            })
        };
        fields["properties"].as_object().into_iter().flatten().map(parameter).collect()
    }

    pub fn add(&mut self, path: &str, method: &str, operation: Value) {
        self.paths.entry(path).or_insert(Value::Null)[method] = operation;
    }

    pub fn finish(mut self) -> Value {
        let refusal = self.answers.subschema_for::<Refusal>();
        let mut schemas = self.fields.take_definitions(true);
        schemas.extend(self.answers.take_definitions(true));
        json!({
            "openapi": "3.1.0",
            "info": {
                "title": "simrank-store",
                "version": "1",
                "description": "Similar nodes and recommendations from a graph that keeps changing. \
                    A read takes its fields in the query, or as JSON in a POST. A name may also be sent as an integer.",
                "license": {"name": "MIT", "identifier": "MIT"},
            },
            "security": [{}, {"token": []}],
            "paths": self.paths,
            "components": {
                "securitySchemes": {"token": {
                    "type": "http",
                    "scheme": "bearer",
                    "description": "Needed if the server has --token-file",
                }},
                "responses": {"Refusal": {
                    "description": "A refusal or a failure. After a 503, wait for as long as Retry-After says.",
                    "content": {"application/json": {"schema": refusal}},
                }},
                "schemas": schemas,
            },
        })
    }
}

pub fn operation(id: &str, summary: &str, media_type: &str, schema: Value) -> Value {
    let answer = json!({"description": "The answer", "content": {media_type: {"schema": schema}}});
    let responses = json!({"200": answer, "default": {"$ref": "#/components/responses/Refusal"}});
    json!({"operationId": id, "summary": summary, "responses": responses})
}

fn is_required(object: &Value, name: &str) -> bool {
    object["required"].as_array().is_some_and(|all| all.iter().any(|it| it == name))
}

/// Generated clients know no unsigned integers. And a field that can be left out need not be null too.
fn simplify(schema: &mut Schema) {
    if schema.get("format").and_then(Value::as_str).is_some_and(|it| it.starts_with("uint")) {
        schema.insert("format".into(), "int64".into());
    }
    let object = schema.as_value().clone();
    let properties = schema.get_mut("properties").and_then(Value::as_object_mut);
    for (_, field) in properties.into_iter().flatten().filter(|it| !is_required(&object, it.0)) {
        let Some(field) = field.as_object_mut() else { continue };
        if let Some(Value::Object(own)) = field.shift_remove("anyOf").map(|mut it| it[0].take()) {
            field.extend(own);
        }
        if let Some(types) = field.get_mut("type").filter(|it| it.is_array()) {
            *types = types[0].take();
        }
        if let Some(Value::Array(values)) = field.get_mut("enum") {
            values.retain(|value| !value.is_null());
        }
    }
}
