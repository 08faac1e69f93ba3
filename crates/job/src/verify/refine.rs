//! How the fine runs of a verification differ from the scenario.

use granum_core::{Budgets, SolverSettings};
use granum_sim::Scenario;
use serde_json::json;

/// A fine run's solve is this many times tighter.
const TIGHTER: u32 = 3;

/// The overrides that make a run of `scenario` fine, each as `KEY=VALUE`.
pub(super) fn finer(scenario: &Scenario) -> Vec<String> {
    [half_steps(scenario), tighter_solve(&scenario.solver)].concat()
}

fn tighter_solve(solver: &SolverSettings) -> Vec<String> {
    let (less, more) = (|x: f64| x / f64::from(TIGHTER), |n: u32| n.saturating_mul(TIGHTER));
    let mut changes = vec![
        format!("solver.tolerance={:e}", less(solver.tolerance)),
        format!("solver.gap_tolerance={:e}", less(solver.gap_tolerance)),
        format!("solver.max_sweeps={}", more(solver.max_sweeps)),
    ];
    changes.extend(solver.sweeps.map(|sweeps| format!("solver.sweeps={}", more(sweeps))));
    if let Budgets::Given(budgets) = &solver.budgets {
        let budgets: Vec<_> = budgets.iter().copied().map(more).collect();
        changes.push(format!("solver.budgets={budgets:?}"));
    }
    changes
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
