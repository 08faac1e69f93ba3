//! A scenario as its file holds it. Each table turns into its part of a [`Scene`].

mod apply;
mod body;
mod build;
mod coefficients;
mod drive;
mod materials;
mod samples;
mod schema;
mod shape;
mod signal;
mod stage;
mod tamping;
mod tool;
mod track;

use std::collections::BTreeMap;

use granum_core::{PartitionSettings, SolverSettings};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::body::BodySpec;
use self::build::SceneBuilder;
use self::materials::{ContactSpec, MaterialSpec};
use self::stage::StageSpec;
use self::tamping::TampingSpec;
use self::track::TrackSpec;
use crate::check;
use crate::error::ScenarioError;
use crate::list::{List, Xyz};
use crate::resources::Resources;
use crate::sample::SampleSpec;
use crate::scene::Stepping;
use crate::scene::{EarlierBodies, GRAVITY, IndicatorSettings, ProbeSpec, Scene, THETA};

/// The keys of a scenario file, for any format that serde reads. Units are SI.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scenario {
    /// The version of the format, from 1.
    pub version: u32,
    /// In m/s².
    #[serde(default = "default_gravity")]
    gravity: Xyz,
    /// The time step and the duration.
    pub time: Time,
    /// What the time loop adds to Moreau-Jean's scheme.
    #[serde(default)]
    pub stepping: Stepping,
    /// How each step is solved.
    #[serde(default = "SolverSettings::accurate")]
    pub solver: SolverSettings,
    /// How the domain is split.
    #[serde(default)]
    pub partition: PartitionSettings,
    /// How often results are written.
    #[serde(default)]
    pub output: Output,
    /// Where the bodies start.
    #[serde(default)]
    pub start: Start,
    /// The materials, by name.
    #[serde(default)]
    materials: BTreeMap<String, MaterialSpec>,
    /// Friction, restitution and elasticity.
    #[serde(default)]
    contact: ContactSpec,
    /// Single bodies.
    #[serde(default)]
    bodies: Vec<BodySpec>,
    /// The parts of the run, in order.
    #[serde(default)]
    stages: Vec<StageSpec>,
    /// Sleepers in a walled bed.
    track: Option<TrackSpec>,
    /// The tools and the stages of a tamping cycle on the track.
    tamping: Option<TampingSpec>,
    /// Generated grains.
    #[serde(default)]
    samples: Vec<SampleSpec>,
    /// Boxes and bodies that are measured.
    #[serde(default)]
    probes: Vec<ProbeSpec>,
    /// How often the indicators are taken.
    #[serde(default)]
    indicators: IndicatorSettings,
}

fn default_gravity() -> Xyz {
    List(GRAVITY.into())
}

impl Scenario {
    /// The newest version of the format.
    pub const VERSION: u32 = 1;

    /// Checks every key, and makes the bodies, the samples and the stages.
    pub fn build(&self, resources: &dyn Resources) -> Result<Scene, ScenarioError> {
        self.rebuild(resources, None)
    }

    /// The same for a run that goes on from the state `resumed`. Where an earlier release made that
    /// run's bodies in another way, they are made in that way again.
    #[doc(hidden)]
    pub fn rebuild(
        &self,
        resources: &dyn Resources,
        resumed: Option<&dyn EarlierBodies>,
    ) -> Result<Scene, ScenarioError> {
        let newest = Self::VERSION;
        let message = format!("this Granum reads version {newest}, not {}", self.version);
        check::require((1..=newest).contains(&self.version), "version", &message)?;
        self.solver.validate_with(&self.partition)?;
        self.output.validate()?;
        let start = self.start.from.as_ref().map(|run| resources.final_state(run)).transpose();
        let start = start.map_err(|error| ScenarioError::resource("start.from", error))?;
        let mut builder = SceneBuilder::new(self, resources)?;
        builder.earlier = resumed.or(start.as_ref().map(|state| state as _));
        let mut scene = builder.finish()?;
        start.iter().try_for_each(|state| scene.start_from(state))?;
        Ok(scene)
    }
}

/// A scenario's `[time]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Time {
    /// The time step, in s.
    pub step: f64,
    /// In s. With stages, it ends the run if they have not.
    pub duration: Option<f64>,
    /// The weight of a step's end in Moreau-Jean's scheme, from 0.5 to 1.
    #[serde(default = "default_theta")]
    pub theta: f64,
    /// The stages before this one are skipped, though what they change holds.
    pub first_stage: Option<String>,
    /// The run ends with this stage.
    pub last_stage: Option<String>,
}

fn default_theta() -> f64 {
    THETA
}

/// A scenario's `[output]`: intervals in steps. The writer chooses those that are left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Output {
    /// Between checkpoints.
    pub checkpoint_every: Option<u64>,
    /// Between rows of the history.
    pub history_every: Option<u64>,
    /// Between frames.
    pub frame_every: Option<u64>,
    /// Whether each frame has its own tables of the bodies and the contacts; by default not.
    pub frame_tables: Option<bool>,
}

impl Output {
    /// Checks every value's range.
    pub fn validate(&self) -> Result<(), ScenarioError> {
        let counted = |every, key| check::require(every != Some(0), key, "must be at least 1");
        counted(self.checkpoint_every, "output.checkpoint_every")?;
        counted(self.history_every, "output.history_every")?;
        counted(self.frame_every, "output.frame_every")
    }
}

/// A scenario's `[start]`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Start {
    /// The folder of a run whose final state the bodies take.
    pub from: Option<String>,
}
