//! The files that a scenario names. This crate reads none itself.

use std::fmt;

use granum_core::Shape;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::check;
use crate::error::{ResourceError, ScenarioError};
use crate::scene::Scene;
use crate::simulation::Snapshot;

/// Supplies what a scenario refers to by file name. Names arrive as the user wrote them.
pub trait Resources {
    /// The solid that a mesh file bounds, in metres.
    fn mesh(&self, file: &str, options: &MeshOptions) -> Result<Shape, ResourceError>;

    /// The rows of a table of two numbers.
    fn table(&self, file: &str) -> Result<Vec<[f64; 2]>, ResourceError>;

    /// The rows of a signal or a grading, in the units that its [`Quantity`] names. By default they
    /// are those of [`Self::table`], and options that choose a column or a unit are refused.
    fn table_with(
        &self,
        file: &str,
        options: &TableOptions,
    ) -> Result<Vec<[f64; 2]>, ResourceError> {
        if *options != TableOptions::new(options.quantity) {
            return Err(
                format!("{file:?} is supplied as two columns, with nothing to choose").into()
            );
        }
        self.table(file)
    }

    /// The mesh files that `name` stands for, always in the same order. By default that is the name
    /// itself; on a disk it may also be a folder or a pattern.
    fn mesh_files(&self, name: &str) -> Result<Vec<String>, ResourceError> {
        Ok(vec![name.into()])
    }

    /// The state in which the run in this folder ended.
    fn final_state(&self, run: &str) -> Result<Snapshot, ResourceError>;

    /// The keys of that run's scenario and its scene before the first step, if the run has stored
    /// them. Samples are then taken from that scene, and not made again.
    fn stored_scene(&self, _run: &str) -> Result<Option<(Value, Scene)>, ResourceError> {
        Ok(None)
    }
}

/// For scenarios that name no file: it refuses them all.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoResources;

impl Resources for NoResources {
    fn mesh(&self, file: &str, _: &MeshOptions) -> Result<Shape, ResourceError> {
        Err(unavailable(file))
    }

    fn table(&self, file: &str) -> Result<Vec<[f64; 2]>, ResourceError> {
        Err(unavailable(file))
    }

    fn final_state(&self, run: &str) -> Result<Snapshot, ResourceError> {
        Err(unavailable(run))
    }
}

fn unavailable(file: &str) -> ResourceError {
    format!("{file:?} cannot be read, as the scenario is built without files").into()
}

/// What a table gives. All but a grading give it against the time in s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantity {
    /// In N.
    Force,
    /// In N m.
    Torque,
    /// In Pa.
    Stress,
    /// In m/s.
    Velocity,
    /// In rad/s.
    AngularVelocity,
    /// In m.
    Displacement,
    /// In rad.
    Angle,
    /// The percentage of the mass that passes each sieve, against its size in mm.
    Grading,
}

/// A column or a sheet, by its number from 1 or by its name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a name, or a number from 1")]
#[non_exhaustive]
pub enum Selector {
    /// Counted from 1.
    Number(usize),
    /// In any letter case.
    Name(String),
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

/// What the column of a grading's curve holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shares {
    /// What passes each sieve.
    Passing,
    /// What lies on each sieve.
    Retained,
    /// What lies on each sieve and on all the coarser ones.
    CumulativeRetained,
}

/// What a scenario says about one column of a table. The file's header tells what it leaves out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColumnOptions {
    /// Which column it is.
    pub column: Option<Selector>,
    /// Its unit, whatever its heading says.
    pub unit: Option<String>,
}

/// How a table is to be read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableOptions {
    /// What it is to give.
    pub quantity: Quantity,
    /// The sheet of a workbook.
    pub sheet: Option<Selector>,
    /// The column of the times or the sieves.
    pub argument: ColumnOptions,
    /// The column of the signal or the curve.
    pub value: ColumnOptions,
    /// What a grading's curve holds.
    pub holds: Option<Shares>,
    /// Keeps only the rows of a grading that have this text in a cell.
    pub sample: Option<String>,
}

impl TableOptions {
    /// A table of this `quantity`, whose header tells all else.
    pub fn new(quantity: Quantity) -> Self {
        let (argument, value) = Default::default();
        Self { quantity, sheet: None, argument, value, holds: None, sample: None }
    }
}

/// What becomes of a mesh that is not convex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Concave {
    /// A cluster of convex parts, which keeps its hollows.
    #[default]
    Decompose,
    /// Its convex hull.
    Hull,
}

/// How a mesh becomes a shape.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeshOptions {
    /// Metres per unit of the file.
    pub scale: f64,
    /// The most vertices of each convex part.
    pub vertices: usize,
    /// What becomes of hollows.
    pub concave: Concave,
    /// The most parts of a decomposition.
    pub parts: usize,
    /// False where only the form counts, as for grains that a grading resizes.
    pub keeps_size: bool,
}

impl Default for MeshOptions {
    fn default() -> Self {
        Self { scale: 1.0, vertices: 64, concave: Concave::default(), parts: 16, keeps_size: true }
    }
}

impl MeshOptions {
    /// Checks every value's range.
    pub fn validate(&self) -> Result<(), ScenarioError> {
        check::positive(self.scale, "scale")?;
        check::within(self.vertices, 4..=10_000, "vertices")?;
        check::within(self.parts, 1..=1024, "parts").map(drop)
    }
}
