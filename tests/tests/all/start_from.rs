//! `start.from` brings the contacts and their forces, so that a settled bed starts at rest.

use granum_sim::{Simulation, Snapshot};
use granum_tests::simulations::*;

const BLOCKS: usize = 6;
/// A block's weight is 10 N, and the load's 1,000 N.
const WEIGHT: f64 = 10.0 * BLOCKS as f64 + 1000.0;

/// A column of blocks under a heavy load, which a solver needs many sweeps to carry from a cold start.
fn column() -> Vec<String> {
    let layer = |index: usize| {
        let mass = if index < BLOCKS { "mass = 1" } else { "mass = 100" };
        let (width, height) = (0.3 - 0.02 * index as f64, 0.05 + 0.1 * index as f64);
        stone(&format!("block-{index}"), &block([width, width, 0.1]), [0.0, 0.0, height], mass)
    };
    [FLOOR.to_owned()].into_iter().chain((0..=BLOCKS).map(layer)).collect()
}

fn text(step: f64, bodies: &[String]) -> String {
    format!(
        "gravity = [0, 0, -10]\ntime = {{ step = {step}, duration = 0.05 }}\n{}",
        bodies.concat()
    )
}

/// The column at rest. The default tolerance would leave it rocking at some 0.1 mm/s.
fn settled_column() -> Snapshot {
    let mut solver = default_solver();
    solver.settings.tolerance = 1e-8;
    run(&text(1e-3, &column()), &solver).snapshot()
}

fn started_from(text: &str, state: &Snapshot) -> Simulation {
    let mut scene = scene(text).unwrap();
    scene.start_from(state).unwrap();
    Simulation::new(scene, default_solver().solver()).unwrap()
}

#[test]
fn a_settled_column_starts_with_its_forces_in_any_order_and_at_any_step() {
    let settled = settled_column();
    let mut reversed = column();
    reversed.reverse();
    let mut shifted = column();
    shifted.insert(0, stone("far", &ball(0.1), [5.0, 0.0, 1.0], "fixed = true"));

    for (step, bodies) in [(1e-3, column()), (2e-4, reversed), (4e-3, shifted)] {
        let mut cold = start(&text(step, &bodies), &default_solver());
        let mut warm = started_from(&text(step, &bodies), &settled);
        assert_near(-force(&warm, "floor").z, WEIGHT, 1e-3, "the force before the first step");
        cold.step().unwrap();
        warm.step().unwrap();
        let [cold_sweeps, sweeps] = [&cold, &warm].map(|run| run.last_report().sweeps);
        assert!(10 * sweeps < cold_sweeps, "{sweeps} sweeps, and {cold_sweeps} from a cold start");
        assert_near(-force(&warm, "floor").z, WEIGHT, 1e-3, "the force in the first step");
        let sunk = warm.displacement(index(&warm, "block-6")).length();
        assert!(sunk < 0.01 * 0.5 * 10.0 * step * step, "1 % of a free fall, or more: {sunk} m");
    }
}

#[test]
fn a_body_that_is_left_out_takes_its_contacts_with_it() {
    let settled = settled_column();
    let mut unloaded = started_from(&text(1e-3, &column()[..=BLOCKS]), &settled);
    assert_eq!(unloaded.contacts().len(), 4 * BLOCKS);
    unloaded = watch(unloaded, |_| {});
    assert_near(-force(&unloaded, "floor").z, WEIGHT - 1000.0, 1e-3, "the blocks' weight");
}
