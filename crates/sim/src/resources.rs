//! The files that a scenario names. This crate reads none itself.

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
