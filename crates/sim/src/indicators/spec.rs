//! A scenario's `[indicators]` and `[[probes]]` tables.

use std::ops::Range;

use glam::DVec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::check::{self, Checked};
use crate::scenario::{List, Vector};
use crate::{ScenarioError, Scene};

/// How often, and how finely, the indicators are taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct IndicatorSettings {
    /// Steps between the rows that hold every indicator.
    pub every: u64,
    /// Whether they are taken for each subdomain too.
    pub subdomains: bool,
}

impl Default for IndicatorSettings {
    fn default() -> Self {
        Self { every: 100, subdomains: false }
    }
}

/// A named box in which the indicators are taken, or a body whose motion and force are recorded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProbeSpec {
    /// What its columns start with.
    name: String,
    /// The box's least corner, in m.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    min: Option<Vector>,
    /// Its greatest corner, in m.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max: Option<Vector>,
    /// Instead of a box, the name of a body or a sample.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    body: Option<String>,
}

/// What a probe looks at.
pub(super) enum Target {
    Box { min: DVec3, max: DVec3 },
    Bodies(Range<usize>),
}

impl ProbeSpec {
    /// A probe of the box between two corners, in m.
    pub fn of_box(name: impl Into<String>, min: DVec3, max: DVec3) -> Self {
        Self {
            name: name.into(),
            min: Some(List(min.into())),
            max: Some(List(max.into())),
            body: None,
        }
    }

    /// A probe of a body, or of all the grains of a sample, by name.
    pub fn of_body(name: impl Into<String>, body: impl Into<String>) -> Self {
        Self { name: name.into(), min: None, max: None, body: Some(body.into()) }
    }

    /// The name that its columns start with.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Checks the probe, and finds its bodies in `scene`.
    pub(super) fn target(&self, scene: &Scene) -> Checked<Target> {
        let is_plain = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
        if !(self.name.starts_with(char::is_alphanumeric) && self.name.chars().all(is_plain)) {
            let message = "heads columns, so it must be a letter or digit, then those, `_` or `-`";
            return Err(ScenarioError::new("name", message));
        }
        match (self.min, self.max, &self.body) {
            (Some(List(min)), Some(List(max)), None) => {
                let (min, max) = (min.into(), max.into());
                check_box(min, max).map(|()| Target::Box { min, max })
            }
            (None, None, Some(body)) => scene.find(body).map(Target::Bodies).ok_or_else(|| {
                let known = scene.groups.keys().chain(&scene.names).map(String::as_str);
                ScenarioError::unknown("body", "body", body, known)
            }),
            _ => Err(ScenarioError::new("", "takes either `min` and `max`, or a `body`")),
        }
    }
}

/// Checks the keys `min` and `max` of a box.
pub(crate) fn check_box(min: DVec3, max: DVec3) -> Checked {
    check::vector(min, "min", check::finite)?;
    check::vector(max, "max", check::finite)?;
    let is_solid = min.cmplt(max).all() && (max - min).element_product().is_normal();
    check::require(is_solid, "max", &format!("must exceed `min`, {min}, along each axis"))
}
