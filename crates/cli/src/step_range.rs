//! The same stretch of a simulation, run again and again with different solvers.

use granum_core::{InterfacePlace, Solver, SolverSettings};
use granum_job::Source;
use granum_sim::{RunLength, Scene, Simulation, Snapshot};
use granum_solver_cpu::CpuSolver;

use crate::args::Common;
use crate::console;
use crate::failure::{CommandResult, Failure};
use crate::progress::ProgressDisplay;

/// The steps that `compare` and `bench` work on.
pub struct StepRange<'a> {
    source: &'a Source,
    scene: Scene,
    start: Snapshot,
    /// The steps taken before it.
    pub skipped: u64,
    /// Its steps; without a count it lasts to the end of the run.
    steps: Option<u64>,
    length: RunLength,
    quiet: bool,
}

impl<'a> StepRange<'a> {
    /// Takes the `skip` steps before it, on the CPU.
    pub fn new(
        source: &'a Source,
        skip: u64,
        steps: Option<u64>,
        common: &Common,
    ) -> CommandResult<Self> {
        if steps == Some(0) {
            return Err(Failure::input("--steps must be at least 1"));
        }
        let solver = cpu_solver(source, &source.scenario().solver)?;
        let (scene, mut warnings) = source.scene()?;
        let length = match steps {
            Some(steps) => RunLength::Exactly(skip.saturating_add(steps)),
            None => source.length(&scene, None)?,
        };
        let mut simulation = source.simulation(scene.clone(), solver, &mut warnings)?;
        warnings.iter().for_each(console::warn);

        let mut progress =
            (!common.quiet).then(|| ProgressDisplay::new(RunLength::Exactly(skip), 0));
        for _ in 0..skip {
            simulation.step().map_err(Failure::run)?;
            progress.iter_mut().for_each(|progress| progress.update(&simulation));
        }
        let (skipped, start) = (simulation.steps(), simulation.snapshot());
        Ok(Self { source, scene, start, skipped, steps, length, quiet: common.quiet })
    }

    /// The simulation at its start, with `solver`.
    pub fn begin(&self, solver: Box<dyn Solver>) -> CommandResult<Simulation> {
        let mut simulation = self.source.simulation(self.scene.clone(), solver, &mut Vec::new())?;
        if self.skipped > 0 {
            simulation.restore(self.start.clone()).map_err(Failure::run)?;
        }
        Ok(simulation)
    }

    /// Takes its steps, at least one, with a look at each.
    pub fn run(
        &self,
        simulation: &mut Simulation,
        mut look: impl FnMut(&Simulation),
    ) -> CommandResult {
        let mut progress = (!self.quiet).then(|| ProgressDisplay::new(self.length, self.skipped));
        loop {
            simulation.step().map_err(Failure::run)?;
            look(simulation);
            progress.iter_mut().for_each(|progress| progress.update(simulation));
            let taken = simulation.steps() - self.skipped;
            if self.steps.map_or_else(|| simulation.is_finished(), |steps| taken == steps) {
                return Ok(());
            }
        }
    }
}

/// The CPU's solver with `settings`, wherever they would put a GPU's interface.
pub fn cpu_solver(source: &Source, settings: &SolverSettings) -> CommandResult<Box<dyn Solver>> {
    let mut settings = settings.clone();
    settings.interface = InterfacePlace::Host;
    let solver = CpuSolver::new(&settings, &source.scenario().partition);
    Ok(Box::new(solver.map_err(|error| source.solver_error(error))?))
}
