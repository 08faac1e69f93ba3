//! The scenario's JSON Schema. Its descriptions are the doc comments of the tables' fields.

use schemars::Schema;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use serde_json::Value;

use super::Scenario;

impl Scenario {
    /// The keys of a scenario and their types, as the text of a JSON Schema of draft 7.
    ///
    /// Ranges, names and keys that exclude each other are checked by [`build`](Self::build) alone.
    pub fn json_schema() -> String {
        let settings = SchemaSettings::draft07().with_transform(RecursiveTransform(forbid_null));
        format!("{:#}", settings.into_generator().into_root_schema_for::<Self>().as_value())
    }
}

/// TOML has no null: a key is left out instead.
fn forbid_null(schema: &mut Schema) {
    if let Some(Value::Array(types)) = schema.get_mut("type") {
        types.retain(|name| name != "null");
    }
    if let Some(Value::Array(choices)) = schema.get_mut("anyOf") {
        choices.retain(|choice| choice["type"] != "null");
    }
    // A table's defaults stand with its keys.
    if matches!(schema.get("default"), Some(Value::Null | Value::Object(_))) {
        schema.remove("default");
    }
}
