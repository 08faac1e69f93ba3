//! `granum compare`: both backends on the same problems, then each on its own.

mod difference;
mod paired_solver;
#[cfg(test)]
mod tests;

use clap::Args;
use granum_core::{Solver, SolverSettings};
use granum_job::Source;
use granum_sim::Simulation;
use granum_solver_gpu::GpuSolver;
use serde::Serialize;
use serde_json::json;

use self::paired_solver::{Check, PLAIN_SWEEPS, PairedSolver, SharedDisagreements, SolverFactory};
use crate::args::{Common, SourceArgs};
use crate::backend::DeviceArgs;
use crate::console;
use crate::devices::adapter_json;
use crate::failure::{CommandResult, Failure};
use crate::step_range::{StepRange, cpu_solver};
use crate::table::{figure, row, table};

#[derive(Debug, Args)]
#[command(mut_arg("steps", |arg| arg.help("Compare this many steps [default: to the run's end]")))]
pub struct CompareArgs {
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    device: DeviceArgs,
    /// First take this many steps on the CPU alone
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip: u64,
}

/// An indicator at the end of the two free runs.
#[derive(Debug, Serialize)]
struct Drift {
    indicator: String,
    cpu: f64,
    gpu: f64,
    /// The difference, as a share of the larger of the two.
    difference: f64,
}

#[derive(Debug)]
struct Comparison {
    steps: u64,
    checks: [Check; 6],
    /// The GPU's free run may fail where the CPU's did not.
    drift: CommandResult<Vec<Drift>>,
}

pub fn compare(args: &CompareArgs, common: &Common) -> CommandResult {
    let source = args.source.read()?;
    let (gpu, scenario) = (args.device.open()?, source.scenario());
    let on_gpu = |settings: &SolverSettings| -> CommandResult<Box<dyn Solver>> {
        let solver = GpuSolver::new(&gpu, settings, &scenario.partition);
        Ok(Box::new(solver.map_err(|error| source.solver_error(error))?))
    };
    let comparison = cross_check(&source, args, &on_gpu, common)?;
    if common.json {
        console::print_json(&json!({
            "adapter": adapter_json(gpu.adapter()),
            "skipped_steps": args.skip,
            "steps": comparison.steps,
            "plain_sweeps": PLAIN_SWEEPS,
            "agree": comparison.broken().is_empty() && comparison.drift.is_ok(),
            "checks": comparison.checks,
            "drift": comparison.drift.as_ref().ok(),
        }))?;
    } else {
        console::print(format!("The CPU against {}\n{}", gpu.adapter(), comparison.text()))?;
    }
    comparison.verdict()
}

/// Compares the `candidate` backend with the CPU's.
fn cross_check(
    source: &Source,
    args: &CompareArgs,
    candidate: SolverFactory,
    common: &Common,
) -> CommandResult<Comparison> {
    let settings = &with_tolerances(&source.scenario().solver);
    let findings = SharedDisagreements::new(settings, args.skip.saturating_add(1));
    let reference = |settings: &SolverSettings| cpu_solver(source, settings);
    let paired = PairedSolver::new(settings, [&reference, candidate], findings.clone())?;
    let range = StepRange::new(source, args.skip, args.source.steps, common)?;

    let announce = |what: &str| (!common.quiet).then(|| console::say(what));
    announce("Solving each step on both backends");
    let mut on_cpu = range.begin(Box::new(paired))?;
    range.run(&mut on_cpu, |simulation| findings.ledger().step = simulation.steps() + 1)?;

    announce("Running the GPU on its own");
    let mut on_gpu = range.begin(candidate(settings)?)?;
    let drift = range.run(&mut on_gpu, |_| {}).map(|()| drift(&on_cpu, &on_gpu));

    let checks = findings.ledger().checks.clone();
    if checks.iter().any(|check| check.quantity == "residual" && check.problems == 0) {
        console::warn("no contact carried a load in these steps, so they say little");
    }
    Ok(Comparison { steps: on_cpu.steps() - args.skip, checks, drift })
}

/// The bounds on the backends' differences follow from the tolerance, so a comparison solves to the
/// default tolerances in place of an accuracy.
fn with_tolerances(settings: &SolverSettings) -> SolverSettings {
    let (mut settings, defaults) = (settings.clone(), SolverSettings::default());
    if settings.accuracy.take().is_some() {
        settings.tolerance = settings.tolerance.min(defaults.tolerance);
        settings.gap_tolerance = settings.gap_tolerance.min(defaults.gap_tolerance);
    }
    settings
}

fn drift(on_cpu: &Simulation, on_gpu: &Simulation) -> Vec<Drift> {
    let values = on_cpu.indicator_row(true).into_iter().zip(on_gpu.indicator_row(true));
    let drift = |(indicator, (cpu, gpu)): (&String, (Option<f64>, Option<f64>))| {
        let (cpu, gpu) = cpu.zip(gpu)?;
        let difference = (gpu - cpu).abs() / cpu.abs().max(gpu.abs()).max(f64::MIN_POSITIVE);
        Some(Drift { indicator: indicator.clone(), cpu, gpu, difference })
    };
    on_cpu.indicator_columns().iter().zip(values).filter_map(drift).collect()
}

impl Comparison {
    fn broken(&self) -> Vec<&Check> {
        self.checks.iter().filter(|check| check.failures > 0).collect()
    }

    fn text(&self) -> String {
        let mut checks =
            vec![row!["solve", "quantity", "worst", "at step", "bound", "problems", "beyond it"]];
        checks.extend(self.checks.iter().map(|check| {
            let Check { solve, quantity, problems, failures, .. } = check;
            let step = check.worst_step.map_or("-".into(), |step| step.to_string());
            let worst = figure((*problems > 0).then_some(check.worst));
            row![solve, quantity, worst, step, figure(check.bound), problems, failures]
        }));
        let mut text = format!(
            "\nDifferences on the same problems over {} steps, after {PLAIN_SWEEPS} plain sweeps \
             and after whole solves:\n{}",
            self.steps,
            table(&checks, 2)
        );
        if let Ok(drift) = &self.drift {
            let mut rows = vec![row!["indicator", "cpu", "gpu", "difference"]];
            rows.extend(drift.iter().map(|one| {
                let [cpu, gpu] =
                    [one.cpu, one.gpu].map(|value| granum_report::plot::rounded(value, 6));
                row![one.indicator, cpu, gpu, figure(one.difference)]
            }));
            text +=
                "\n\nDrift at the end of two free runs; it has no bound, as grains are chaotic:\n";
            text += &table(&rows, 1);
            text += if self.broken().is_empty() { "\n\nThe backends agree." } else { "" };
        }
        text
    }

    fn verdict(self) -> CommandResult {
        let name = |check: &Check| format!("the {} of {} solves", check.quantity, check.solve);
        let broken: Vec<String> = self.broken().into_iter().map(name).collect();
        if broken.is_empty() {
            return self.drift.map(drop);
        }
        Err(Failure::run(format!("the backends disagree on {}", broken.join(", "))))
    }
}
