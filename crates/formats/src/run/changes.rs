//! How a scenario differs from the one that a run began with.
//!
//! Only the user's own changes count. A key that neither scenario sets may have another default
//! today, and the run then keeps the value that it stored.

use std::collections::BTreeSet;
use std::fmt;

use serde_json::{Value, json};

use super::checkpoint::Checkpoint;
use super::input::RunInput;
use crate::settings::{self, NOT_SET, leaves};
use crate::{Result, ScenarioFile};

/// The most changes that are listed.
const MOST_CHANGES: usize = 20;

/// A key that has another value than when the run began.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SettingChange {
    key: String,
    before: String,
    now: String,
}

impl SettingChange {
    /// The first part of the key, such as `solver`.
    pub fn table(&self) -> &str {
        self.key.split('.').next().unwrap_or_default()
    }
}

impl fmt::Display for SettingChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} was {}, is now {}", self.key, self.before, self.now)
    }
}

impl Checkpoint {
    /// The keys that `file` changes, but for the duration and the output, which a resumed run may
    /// change. Version 1 can tell only of the solver, the partition, the probes and the indicators.
    pub fn changes(&self, file: &ScenarioFile) -> Result<Vec<SettingChange>> {
        let input = self.input();
        let (in_force, now) = (leaves(&input.settings), leaves(&settings::json(file.scenario())));
        let written = leaves(&file.to_json());
        let is_users_change: Box<dyn Fn(&String) -> bool> = if self.stands_alone() {
            let earlier = ScenarioFile::parse(&input.source, &input.scenario, &[])?;
            let was_written = leaves(&earlier.to_json());
            let (earlier, now) = (leaves(&settings::json(earlier.scenario())), &now);
            Box::new(move |key| {
                let is_newly_written = written.contains_key(key) && !was_written.contains_key(key);
                is_newly_written || earlier.get(key) != now.get(key)
            })
        } else {
            let (defaults, in_force) = (leaves(&defaults_of_version_1()), &in_force);
            Box::new(move |key| {
                let is_stored = input.settings.get(key.split('.').next().unwrap_or(key)).is_some();
                is_stored && (written.contains_key(key) || defaults.get(key) != in_force.get(key))
            })
        };
        let is_free = |key: &str| key == "time.duration" || key.starts_with("output.");
        let keys: BTreeSet<&String> = in_force.keys().chain(now.keys()).collect();
        let changed = keys.into_iter().filter(|&key| {
            in_force.get(key) != now.get(key) && !is_free(key) && is_users_change(key)
        });
        let spelled = |value: Option<&String>| value.map_or(NOT_SET, String::as_str).into();
        let mut changes: Vec<_> = changed
            .map(|key| SettingChange {
                key: key.clone(),
                before: spelled(in_force.get(key)),
                now: spelled(now.get(key)),
            })
            .collect();
        // A long list is cut, but so that every table that has changed stays in it.
        let mut seen = (0, BTreeSet::new());
        changes.retain(|change| {
            seen.0 += 1;
            seen.1.insert(change.table().to_owned()) || seen.0 <= MOST_CHANGES
        });
        Ok(changes)
    }
}

impl RunInput {
    /// Takes from `file` what a resumed run may change.
    pub fn take_duration_and_output(&mut self, file: &ScenarioFile) {
        let now = settings::json(file.scenario());
        self.scenario = file.to_toml();
        if let Some(time) = self.settings.get_mut("time").and_then(Value::as_object_mut) {
            time.insert("duration".into(), now["time"]["duration"].clone());
            time.retain(|_, value| !value.is_null());
        }
        if let Some(output) = self.settings.get_mut("output") {
            *output = now["output"].clone();
        }
    }
}

/// A checkpoint of version 1 does not say which of its settings the user had set. These were not.
fn defaults_of_version_1() -> Value {
    json!({
        "solver": {
            "method": "primal",
            "tolerance": 1e-4,
            "gap_tolerance": 1e-5,
            "max_sweeps": 2000,
            "inner_sweeps": 1,
            "interface_sweeps": 1,
            "budgets": "uniform",
            "acceleration": "momentum",
            "precision": "mixed",
            "ordering": "gauss-seidel",
            "interface": "host",
            "exchange": "neighbours",
        },
        "partition": { "every": 50, "max_imbalance": 0.05 },
        "indicators": { "every": 100, "subdomains": false },
    })
}
