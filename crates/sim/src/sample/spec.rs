//! A scenario's `[[samples]]` tables.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Region;
use crate::Concave;
use crate::check::{self, Checked};

/// Grains of one kind and material, and the region that they fill.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SampleSpec {
    pub(crate) name: String,
    pub(crate) material: String,
    #[serde(default)]
    pub(super) seed: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) count: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) region: Option<Region>,
    /// Multiplies the trials for each grain's place, and so makes the sample denser.
    #[serde(default = "one")]
    pub(super) effort: f64,
    pub(super) grains: GrainSpec,
}

/// The shapes and sizes of a sample's grains. `scale` multiplies every size.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
pub(super) enum GrainSpec {
    Angular {
        grading: Curve,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        finest: Option<f64>,
        #[serde(default = "one")]
        scale: f64,
        #[serde(default = "ratio")]
        flatness: Range,
        #[serde(default = "ratio")]
        elongation: Range,
        #[serde(default = "corners")]
        vertices: usize,
    },
    Spheres {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        radius: Option<Range>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        grading: Option<Curve>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        finest: Option<f64>,
        #[serde(default = "one")]
        scale: f64,
    },
    Meshes {
        files: Vec<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        grading: Option<Curve>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        finest: Option<f64>,
        #[serde(default = "one")]
        scale: f64,
        #[serde(default = "mesh_corners")]
        vertices: usize,
        #[serde(default = "hull")]
        concave: Concave,
    },
}

/// A sieve curve as a user gives it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected \"31.5/50\", a CSV file's name, or a list of [sieve in mm, % passing]"
)]
pub(super) enum Curve {
    Named(String),
    Rows(Vec<[f64; 2]>),
}

/// One value, or any between two.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, or [least, greatest]")]
pub(super) enum Range {
    Exactly(f64),
    Between([f64; 2]),
}

impl Range {
    /// The least and the greatest value, which must lie within `allowed`.
    pub fn within(self, allowed: RangeInclusive<f64>, key: &str) -> Checked<[f64; 2]> {
        let [least, greatest] = match self {
            Self::Exactly(value) => [value; 2],
            Self::Between(ends) => ends,
        };
        check::within(least, allowed.clone(), key)?;
        check::within(greatest, allowed, key)?;
        check::require(least <= greatest, key, "must give the least value first")?;
        Ok([least, greatest])
    }
}

fn one() -> f64 {
    1.0
}

fn ratio() -> Range {
    Range::Between([0.65, 0.95])
}

fn corners() -> usize {
    14
}

fn mesh_corners() -> usize {
    24
}

fn hull() -> Concave {
    Concave::Hull
}
