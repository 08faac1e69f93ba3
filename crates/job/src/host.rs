//! The processes that a job takes its steps on.

use granum_core::Solver;
use granum_sim::{Scene, Simulation};

use crate::backend::Backend;
use crate::error::JobError;
use crate::source::Source;

/// One process, or the ranks of a cluster.
pub(crate) trait Host {
    /// Refuses a backend or settings that it cannot take, before the scene is built. It may add to
    /// `warnings`.
    fn accept(&self, _: &Source, _: Backend, _warnings: &mut Vec<String>) -> Result<(), JobError> {
        Ok(())
    }

    /// Puts `scene` at step 0, and adds what looks doubtful about it to `warnings`.
    fn simulation(
        &self,
        source: &Source,
        scene: Scene,
        solver: Box<dyn Solver>,
        warnings: &mut Vec<String>,
    ) -> Result<Simulation, JobError>;

    /// Readies a simulation for its steps once it has been restored, and gives any new warning.
    fn distribute(&mut self, _: &Source, _: &mut Simulation) -> Result<Option<String>, JobError> {
        Ok(None)
    }
}

pub(crate) struct OneProcess;

impl Host for OneProcess {
    fn simulation(
        &self,
        source: &Source,
        scene: Scene,
        solver: Box<dyn Solver>,
        warnings: &mut Vec<String>,
    ) -> Result<Simulation, JobError> {
        source.simulation(scene, solver, warnings)
    }
}
