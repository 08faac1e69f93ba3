//! The time loop: Moreau-Jean's scheme on a [`Scene`]. Start reading in `step.rs`.
//!
//! A step's result depends on the scene, the solver and the [`Snapshot`] alone: never on the number
//! of threads or on a clock. Other processes are reached only through the trait [`Ranks`].

mod accessors;
mod body_stream;
mod collective;
mod constraints;
mod contact_stream;
mod contact_update;
mod contacts;
mod detection;
mod drift;
mod drive_state;
mod drives;
mod elastic;
mod error;
mod feasibility;
mod fingerprint;
mod force_limit;
mod free_motion;
mod free_velocity;
mod impacts;
mod lost_bodies;
mod migration;
mod near_misses;
mod overlaps;
pub mod ranks;
mod report;
mod rest;
mod sampling;
mod schedule;
mod snapshot;
mod solve;
mod speculative_margin;
mod stall;
mod start_from;
mod step;
mod substeps;
mod warnings;

use std::mem::take;
use std::sync::Arc;

use glam::DVec3;
use granum_core::{Body, Freedom, Problem, RowKind, Solver};
use serde::{Deserialize, Serialize};

pub use self::body_stream::{BodyRecord, PairForce};
pub use self::contact_stream::ContactRecord;
use self::contacts::ContactTable;
use self::drift::LastCorrection;
pub use self::drive_state::DriveState;
use self::drives::{Drives, Steering};
pub use self::error::StepError;
use self::fingerprint::Fingerprint;
use self::lost_bodies::Losses;
use self::ranks::{Ranks, SingleRank};
pub use self::report::{StepReport, Timings, Totals};
pub use self::schedule::StageRecord;
use self::schedule::StageSchedule;
pub use self::snapshot::{RestoreError, Snapshot};
use self::speculative_margin::SpeculativeMargins;
use crate::check;
use crate::error::ScenarioError;
use crate::indicators::{IndicatorState, Indicators};
use crate::scene::{Drive, Scene, Stage, StageParameters};
use crate::state::BodyTable;

const BODIES_PER_TASK: usize = 512;
const CONTACTS_PER_TASK: usize = 2048;

/// A [`Scene`] in motion. It runs on the threads of the current rayon pool.
///
/// # On ranks
/// Once a simulation is spread over ranks, its accessors read what this process has, and never
/// communicate. The *collective operations*, each of which says so, are called on the leader alone:
/// they have the other ranks join in, wait for them, and answer for the whole scene.
pub struct Simulation {
    /// The scene as it was given, but for its bodies, which have moved to `table`.
    scene: Scene,
    fingerprint: Arc<Fingerprint>,
    table: BodyTable,
    contacts: ContactTable,
    state: RunState,
    drives: Drives,
    margins: SpeculativeMargins,
    indicators: Indicators,
    solver: Box<dyn Solver>,
    ranks: Arc<dyn Ranks>,
    /// On a rank, the stages with the bodies' ids, while the scene's have their indices here.
    stages_by_id: Option<Vec<Stage>>,
    /// Whether the contacts at the start of the run have yet to be found.
    lacks_first_contacts: bool,
    /// Whether the present step has not been solved yet, in any of its substeps or tries.
    awaits_first_solve: bool,
    last_problem: Option<(Problem, Vec<DVec3>)>,
    timings: Timings,
}

/// The state of a run that belongs to no body, contact or drive. It is the same on all ranks.
///
/// Snapshots store the fields by name, so a new field needs `#[serde(default)]`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct RunState {
    schedule: StageSchedule,
    /// The number of steps in a row that looked infeasible.
    suspect_steps: u64,
    last_report: StepReport,
    totals: Totals,
    #[serde(default)]
    indicators: IndicatorState,
    /// The substeps that the next step begins with.
    #[serde(default)]
    substeps: u32,
    #[serde(default)]
    last_correction: LastCorrection,
    /// See [`Simulation::solver_error_work`].
    #[serde(default)]
    solver_error_work: f64,
    #[serde(default)]
    losses: Losses,
}

impl Simulation {
    /// Checks the scene, begins its first stage and finds the contacts at its start.
    pub fn new(scene: Scene, solver: Box<dyn Solver>) -> Result<Self, ScenarioError> {
        let mut simulation = Self::without_contacts(scene, solver)?;
        simulation.find_first_contacts()?;
        Ok(simulation)
    }

    /// Puts `drive` in force from the next step on, until another steering or a stage replaces it.
    ///
    /// Its signal counts from now, and a prescribed velocity is reached at the end of that step.
    /// Snapshots hold it. A simulation on several ranks refuses it.
    pub fn steer(&mut self, drive: Drive) -> Result<(), ScenarioError> {
        if self.ownership().is_spread() {
            return Err(ScenarioError::new("drive", "cannot be steered on several ranks"));
        }
        let steering = Steering { drive, epoch: self.time() };
        self.drives.steer(steering, &mut self.table.bodies).map_err(|error| error.under("drive"))
    }

    /// The time step, the gravity and the laws of the present stage.
    fn parameters(&self) -> StageParameters<'_> {
        self.state.schedule.parameters(&self.scene)
    }
}

/// The two halves of [`Simulation::new`], between which ranks share the bodies out.
#[doc(hidden)]
impl Simulation {
    /// Checks the scene and begins its first stage.
    pub fn without_contacts(
        mut scene: Scene,
        solver: Box<dyn Solver>,
    ) -> Result<Self, ScenarioError> {
        scene.validate()?;
        if scene.stages.is_empty() {
            scene.stages.push(Stage::new("run"));
        }
        let refusal = "makes contacts elastic, but this solver takes only rigid contacts";
        let is_solvable = !scene.is_elastic() || solver.supports(RowKind::CompliantContact);
        check::require(is_solvable, "contact", refusal)?;
        let fingerprint = Arc::new(Fingerprint::of(&scene));
        let mut drives = Drives::default();
        let unfit = |error| ScenarioError::new("drives", error);
        drives.engage(&scene.drives, 0.0, &mut scene.bodies).map_err(unfit)?;
        let (indicators, grains) = (Indicators::new(&scene)?, grains(&scene, &drives));
        let Scene { bodies, names, present, .. } = &mut scene;
        let table = BodyTable::new(take(bodies), take(names), grains, take(present));
        let mut state = RunState::default();
        indicators.add_missing_zones(&mut state.indicators);
        let mut simulation = Self {
            contacts: ContactTable::new(scene.step),
            margins: SpeculativeMargins::new(&table.bodies),
            ranks: Arc::new(SingleRank::new(table.len())),
            scene,
            fingerprint,
            table,
            state,
            drives,
            indicators,
            solver,
            stages_by_id: None,
            lacks_first_contacts: true,
            awaits_first_solve: true,
            last_problem: None,
            timings: Timings::default(),
        };
        simulation.begin_stage().map_err(unfit)?;
        simulation.take_starting_contacts();
        Ok(simulation)
    }

    /// Finds the contacts at the start, unless a snapshot has brought them. All ranks call it.
    pub fn find_first_contacts(&mut self) -> Result<(), ScenarioError> {
        if take(&mut self.lacks_first_contacts) {
            self.detect_in_place().map_err(|error| ScenarioError::new("time.step", error))?;
            self.state.last_report.contacts = self.ranks.reduce().sum(self.contacts().len());
            (self.state.totals, self.timings) = Default::default();
        }
        Ok(())
    }
}

/// Whether each body is a grain, as [`Simulation::grains`] defines it.
fn grains(scene: &Scene, drives: &Drives) -> Vec<bool> {
    let by_freedom = |body: &Body| scene.groups.is_empty() && body.freedom() == Freedom::ALL;
    let mut grains: Vec<bool> = scene.bodies.iter().map(by_freedom).collect();
    let staged = scene.stages.iter().flat_map(|stage| &stage.drives).map(|drive| drive.body);
    drives.bodies().chain(staged).for_each(|body| grains[body] = false);
    scene.groups.values().for_each(|group| grains[group.clone()].fill(true));
    grains
}
