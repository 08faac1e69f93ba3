//! Where and how often a run is measured: the probes and the settings of the indicators.

use std::collections::BTreeSet;
use std::ops::Range;

use glam::DVec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Scene;
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::list::{List, Xyz};

const MAX_PROBES: usize = 1000;

/// How often, and how finely, the indicators are taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct IndicatorSettings {
    /// Steps between the rows that hold every indicator. At the default, a drive that oscillates
    /// faster gets further rows, so that it aliases nothing.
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
    min: Option<Xyz>,
    /// Its greatest corner, in m.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max: Option<Xyz>,
    /// Instead of a box, the name of a body or a sample.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    body: Option<String>,
}

/// What a probe looks at.
pub(crate) enum ProbeTarget {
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

    /// The least and the greatest corner of its box in m, unless it is a body's probe.
    pub fn corners(&self) -> Option<[DVec3; 2]> {
        Some([self.min?.0.into(), self.max?.0.into()])
    }

    /// Checks the probe, and finds its bodies in `scene`.
    fn target(&self, scene: &Scene) -> Checked<ProbeTarget> {
        let is_plain = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
        if !(self.name.starts_with(char::is_alphanumeric) && self.name.chars().all(is_plain)) {
            let message = "heads columns, so it must be a letter or digit, then those, `_` or `-`";
            return Err(ScenarioError::new("name", message));
        }
        match (self.min, self.max, &self.body) {
            (Some(List(min)), Some(List(max)), None) => {
                let (min, max) = (min.into(), max.into());
                check::box_corners(min, max).map(|()| ProbeTarget::Box { min, max })
            }
            (None, None, Some(body)) => {
                scene.find(body).map(ProbeTarget::Bodies).ok_or_else(|| {
                    let known = scene.groups.keys().chain(&scene.names).map(String::as_str);
                    ScenarioError::unknown("body", "body", body, known)
                })
            }
            _ => Err(ScenarioError::new("", "takes either `min` and `max`, or a `body`")),
        }
    }
}

impl Scene {
    /// Checks the settings of the indicators and the probes, and finds what each probe looks at.
    pub(crate) fn probe_targets(&self) -> Checked<Vec<ProbeTarget>> {
        check::require(self.indicators.every > 0, "indicators.every", "must be at least 1")?;
        let message = format!("there may be at most {MAX_PROBES}");
        check::require(self.probes.len() <= MAX_PROBES, "probes", &message)?;
        let mut names = BTreeSet::new();
        check::each(&self.probes, "probes", |probe| {
            check::require(names.insert(probe.name()), "name", "another probe has this name")?;
            probe.target(self)
        })
    }
}
