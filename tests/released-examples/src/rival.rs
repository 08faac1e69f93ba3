//! Takes steps from a run's checkpoints, and gives each problem to a rival solver too.
//!
//! Both start from the same impulses, and the run goes on with its own. It prints a row of CSV for
//! each solve. This is also how a `Solver` of one's own goes into the time loop.

use std::error::Error;
use std::path::PathBuf;
use std::sync::mpsc::{Sender, channel};

use clap::Parser;
use granum_core::{DVec3, Problem, SolveError, SolveReport, Solver};
use granum_io::{Files, Override, ScenarioFile, read_state};
use granum_sim::Simulation;
use granum_solver_cpu::CpuSolver;

#[derive(Parser)]
struct Args {
    /// The run's scenario file
    scenario: PathBuf,
    /// Its checkpoints
    #[arg(required = true)]
    checkpoints: Vec<PathBuf>,
    /// A change to the scenario, as the run had it
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<Override>,
    /// A further change for the rival
    #[arg(long, value_name = "KEY=VALUE")]
    rival: Vec<Override>,
    /// Steps from each checkpoint
    #[arg(long, default_value_t = 1)]
    steps: u32,
}

struct Pair {
    own: CpuSolver,
    rival: CpuSolver,
    reports: Sender<[SolveReport; 2]>,
}

impl Solver for Pair {
    fn solve(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, SolveError> {
        let rival = self.rival.solve(problem, &mut impulses.to_vec())?;
        let own = self.own.solve(problem, impulses)?;
        self.reports.send([own, rival]).ok();
        Ok(own)
    }

    fn recall(&mut self, memory: &[u64]) {
        self.own.recall(memory);
    }
}

fn run(args: &Args) -> Result<(), Box<dyn Error>> {
    let own = ScenarioFile::read(&args.scenario, &args.set)?;
    let rival = ScenarioFile::read(&args.scenario, &[&args.set[..], &args.rival].concat())?;
    let solver =
        |file: &ScenarioFile| CpuSolver::new(&file.scenario().solver, &file.scenario().partition);
    let (reports, solves) = channel();
    let pair = Pair { own: solver(&own)?, rival: solver(&rival)?, reports };
    let files = Files::new(args.scenario.parent().unwrap_or(&args.scenario));
    let mut simulation = Simulation::new(own.scenario().build(&files)?, Box::new(pair))?;

    println!("step,stage,sweeps,updates,residual,rival_sweeps,rival_updates,rival_residual");
    for checkpoint in &args.checkpoints {
        simulation.restore(read_state(checkpoint)?)?;
        for _ in 0..args.steps {
            simulation.step()?;
            for reports in solves.try_iter() {
                let [own, rival] = reports.map(|report| {
                    let SolveReport { sweeps, contact_updates, residual, .. } = report;
                    format!("{sweeps},{contact_updates},{:e}", residual.relative())
                });
                let stage = simulation.stage().replace('"', "\"\"");
                println!("{},\"{stage}\",{own},{rival}", simulation.steps());
            }
        }
    }
    Ok(())
}

fn main() -> Result<(), String> {
    let args = Args::parse();
    // Sweeps are handed out quickest from within the pool.
    rayon::scope(|_| run(&args).map_err(|error| error.to_string()))
}
