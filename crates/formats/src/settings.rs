//! The settings of runs as JSON, and how they differ.

use std::collections::{BTreeMap, BTreeSet};

use granum_sim::Scenario;
use serde_json::Value;

/// Stands for the value of a key that has none.
pub(crate) const NOT_SET: &str = "not set";

/// The scenario, without the keys that are not set.
pub(crate) fn json(scenario: &Scenario) -> Value {
    fn prune(value: &mut Value) {
        match value {
            Value::Object(table) => {
                table.retain(|_, value| !value.is_null());
                table.values_mut().for_each(prune);
            }
            Value::Array(entries) => entries.iter_mut().for_each(prune),
            _ => {}
        }
    }
    let mut settings = serde_json::json!(scenario);
    prune(&mut settings);
    settings
}

/// A key on which runs differ, with each run's value as a scenario would spell it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SettingDifference {
    /// The key, such as `bodies.block.mass`.
    pub key: String,
    /// A value for each run.
    pub values: Vec<String>,
}

/// The keys on which the `runs` do not all agree, in alphabetical order.
pub(crate) fn differences(runs: &[&Value]) -> Vec<SettingDifference> {
    let runs: Vec<_> = runs.iter().map(|settings| leaves(settings)).collect();
    let keys: BTreeSet<&String> = runs.iter().flat_map(BTreeMap::keys).collect();
    let compared = keys.into_iter().map(|key| {
        let value = |run: &BTreeMap<_, String>| run.get(key).cloned().unwrap_or(NOT_SET.into());
        SettingDifference { key: key.clone(), values: runs.iter().map(value).collect() }
    });
    compared
        .filter(|SettingDifference { values, .. }| values.iter().any(|v| *v != values[0]))
        .collect()
}

/// Each key that has a value, with that value as a scenario would spell it.
pub(crate) fn leaves(settings: &Value) -> BTreeMap<String, String> {
    let mut leaves = BTreeMap::new();
    flatten(settings, "", &mut leaves);
    leaves
}

fn flatten(value: &Value, key: &str, leaves: &mut BTreeMap<String, String>) {
    let within = |part: &str| if key.is_empty() { part.into() } else { format!("{key}.{part}") };
    match value {
        Value::Null => {}
        Value::Object(table) => {
            table.iter().for_each(|(name, value)| flatten(value, &within(name), leaves));
        }
        Value::Array(entries) if entries.iter().all(Value::is_object) => {
            for (index, entry) in entries.iter().enumerate() {
                let name = entry["name"].as_str().map_or(index.to_string(), String::from);
                flatten(entry, &within(&name), leaves);
            }
        }
        leaf => drop(leaves.insert(key.into(), leaf.to_string())),
    }
}
