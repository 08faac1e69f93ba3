//! How the fine runs of a verification differ from the scenario.

use granum_core::{Budgets, SolverSettings};
use granum_sim::{Scenario, Stepping};
use serde_json::json;

/// A fine run's solve is this many times tighter.
const TIGHTER: u32 = 3;

/// The overrides that make a run of `scenario` fine, each as `KEY=VALUE`.
pub(super) fn finer(scenario: &Scenario) -> Vec<String> {
    [half_steps(scenario), tighter_solve(&scenario.solver), less_drift(scenario)].concat()
}

fn tighter_solve(solver: &SolverSettings) -> Vec<String> {
    let (less, more) = (|x: f64| x / f64::from(TIGHTER), |n: u32| n.saturating_mul(TIGHTER));
    let mut changes = vec![format!("solver.max_sweeps={}", more(solver.max_sweeps))];
    changes.extend(solver.accuracy.map(|accuracy| format!("solver.accuracy={:e}", less(accuracy))));
    // A tolerance of 1 bounds nothing, and stays so.
    let tolerances = [("tolerance", solver.tolerance), ("gap_tolerance", solver.gap_tolerance)];
    for (key, value) in tolerances.into_iter().filter(|&(_, value)| value < 1.0) {
        changes.push(format!("solver.{key}={:e}", less(value)));
    }
    changes.extend(solver.sweeps.map(|sweeps| format!("solver.sweeps={}", more(sweeps))));
    if let Budgets::Given(budgets) = &solver.budgets {
        let budgets: Vec<_> = budgets.iter().copied().map(more).collect();
        changes.push(format!("solver.budgets={budgets:?}"));
    }
    changes
}

fn less_drift(scenario: &Scenario) -> Vec<String> {
    let tolerance = scenario.stepping.drift_tolerance / f64::from(TIGHTER);
    vec![format!("stepping.drift_tolerance={:e}", tolerance.max(Stepping::FINEST_DRIFT))]
}

/// Halves the scenario's time step, and that of each stage which has its own.
fn half_steps(scenario: &Scenario) -> Vec<String> {
    let keys = json!(scenario);
    let stages = (0..keys["stages"].as_array().map_or(0, Vec::len)).map(|i| format!("stages.{i}"));
    let tables = stages.chain(["time".into(), "tamping.settle".into()]);
    let halved = |table: String| {
        let step = keys.pointer(&format!("/{}/step", table.replace('.', "/")))?.as_f64()?;
        Some(format!("{table}.step={:e}", step / 2.0))
    };
    tables.filter_map(halved).collect()
}
