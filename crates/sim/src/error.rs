//! What is wrong or doubtful about a scenario, and where.

use std::fmt;

use granum_core::SettingsError;
use serde::{Deserialize, Serialize};

/// Why a file could not be used.
pub type ResourceError = Box<dyn std::error::Error + Send + Sync>;

/// Why a [`Scenario`](crate::Scenario) or a [`Scene`](crate::Scene) cannot run.
#[derive(Debug, thiserror::Error)]
#[error("{key}: {message}")]
#[non_exhaustive]
pub struct ScenarioError {
    /// The path of the key at fault, such as `bodies[2].shape.radius`. Indices count from 0.
    pub key: String,
    /// The cause, and the remedy where there is one.
    pub message: String,
    /// What [`Resources`](crate::Resources) said, if the fault is in a file that the key names.
    pub source: Option<ResourceError>,
}

impl ScenarioError {
    pub(crate) fn new(key: impl Into<String>, message: impl fmt::Display) -> Self {
        Self { key: key.into(), message: message.to_string(), source: None }
    }

    pub(crate) fn resource(key: &str, source: ResourceError) -> Self {
        Self { key: key.into(), message: source.to_string(), source: Some(source) }
    }

    /// A `name` that is not among the `known` ones of its `kind`.
    pub(crate) fn unknown<'a>(
        key: &str,
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let likeness = |other: &str| strsim::jaro_winkler(name, other);
        let nearest = known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let remedy = nearest.map_or("none is defined".into(), |n| format!("the nearest is {n:?}"));
        Self::new(key, format!("there is no {kind} named {name:?}; {remedy}"))
    }

    /// The same error as seen from the table that holds `table`.
    pub(crate) fn under(mut self, table: &str) -> Self {
        let dot = if self.key.is_empty() || self.key.starts_with('[') { "" } else { "." };
        self.key = format!("{table}{dot}{}", self.key);
        self
    }

    /// The same error, naming the body or stage that it concerns.
    pub(crate) fn about(mut self, kind: &str, name: &str) -> Self {
        self.message = format!("{kind} {name:?}: {}", self.message);
        self
    }
}

impl From<SettingsError> for ScenarioError {
    fn from(error: SettingsError) -> Self {
        Self::new(error.key, error.requirement)
    }
}

/// Something that can run, but is probably not what was meant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// The path of the key to look at, as in [`ScenarioError::key`].
    pub key: String,
    /// What was seen, and what to do about it.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(key: impl Into<String>, message: String) -> Self {
        Self { key: key.into(), message }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.key, self.message)
    }
}
