//! A scenario's `[[samples]]` tables.

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::SampleRegion;
use crate::check::{self, Checked};
use crate::resources::{ColumnOptions, Concave, Quantity, Selector, Shares, TableOptions};

/// Grains of one kind and material, and the region that they fill.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SampleSpec {
    /// The grains are `NAME-1`, `NAME-2` and so on.
    pub(crate) name: String,
    /// One with a density.
    pub(crate) material: String,
    /// The same seed gives the same sample.
    #[serde(default)]
    pub(super) seed: u64,
    /// Exactly this many grains; by default until the region is full.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) count: Option<usize>,
    /// Where they go; by default the track's bed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) region: Option<SampleRegion>,
    /// Multiplies the trials for each grain's place, and so makes the sample denser.
    #[serde(default = "one")]
    pub(super) effort: f64,
    /// Their shapes and sizes.
    pub(super) grains: GrainSpec,
}

/// The shapes and sizes of a sample's grains.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
pub(super) enum GrainSpec {
    /// Hulls of random points on ellipsoids.
    Angular {
        /// The share of the mass that passes each sieve.
        grading: Curve,
        /// Leaves out the grains under this size, in mm.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        finest: Option<f64>,
        /// Multiplies every size.
        #[serde(default = "one")]
        scale: f64,
        /// Thickness over width.
        #[serde(default = "ratio")]
        flatness: Range,
        /// Width over length.
        #[serde(default = "ratio")]
        elongation: Range,
        /// The most vertices of a convex part.
        #[serde(default = "corners")]
        vertices: usize,
    },
    /// Spheres, by `radius` or by `grading`.
    Spheres {
        /// In m.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        radius: Option<Range>,
        /// The share of the mass that passes each sieve.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        grading: Option<Curve>,
        /// Leaves out the grains under this size, in mm.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        finest: Option<f64>,
        /// Multiplies every size.
        #[serde(default = "one")]
        scale: f64,
    },
    /// The shapes of mesh files.
    Meshes {
        /// STL, OBJ or PLY files, folders of them, or patterns, relative to the scenario.
        files: MeshFiles,
        /// The share of the mass that passes each sieve.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        grading: Option<Curve>,
        /// Leaves out the grains under this size, in mm.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        finest: Option<f64>,
        /// Multiplies every size.
        #[serde(default = "one")]
        scale: f64,
        /// The most vertices of a convex part.
        #[serde(default = "mesh_corners")]
        vertices: usize,
        /// What becomes of their hollows.
        #[serde(default = "hull")]
        concave: Concave,
    },
}

/// A preset's name, a table's, or rows of a sieve in mm and the % that passes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "expected \"31.5/50\", a file's name, a list of [sieve in mm, % passing], or \
                 { file } with any of sheet, column, unit, sieve_column, sieve_unit, holds and sample"
)]
pub(super) enum Curve {
    Named(String),
    Rows(Vec<[f64; 2]>),
    File(Box<GradingFile>),
}

/// A laboratory's sheet, with what its header does not tell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct GradingFile {
    /// A text file or an .xlsx workbook, relative to the scenario.
    pub file: String,
    /// The workbook's sheet, by its name or its number.
    sheet: Option<Selector>,
    /// The column of the curve, by its heading or its number.
    column: Option<Selector>,
    /// The unit of the curve, whatever its heading says.
    unit: Option<String>,
    /// The column of the sieves.
    sieve_column: Option<Selector>,
    /// The unit of the sieves, whatever their heading says.
    sieve_unit: Option<String>,
    /// What the column of the curve holds.
    holds: Option<Shares>,
    /// Of samples below each other, the one whose rows have this text in a cell.
    sample: Option<String>,
}

impl GradingFile {
    pub fn options(&self) -> TableOptions {
        let file = self.clone();
        TableOptions {
            quantity: Quantity::Grading,
            sheet: file.sheet,
            argument: ColumnOptions { column: file.sieve_column, unit: file.sieve_unit },
            value: ColumnOptions { column: file.column, unit: file.unit },
            holds: file.holds,
            sample: file.sample,
        }
    }
}

/// One file, folder or pattern, or a list of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "expected `files` to be a file, a folder or a pattern, or a list of them"
)]
pub(super) enum MeshFiles {
    One(String),
    Many(Vec<String>),
}

impl MeshFiles {
    pub fn names(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Many(names) => names,
        }
    }
}

/// One value, or any between two.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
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
