//! Sleepers, the tamping cycle, and the embedded scenarios that use them.

use glam::DVec3;
use granum_core::ContactLaws;
use granum_io::{Override, ScenarioFile};
use granum_sim::{NoResources, RunLength, Scenario, Simulation};
use granum_solver_cpu::CpuSolver;
use granum_tests::bounds::assert_within;
use granum_tests::simulations::*;

/// Two sleepers in space, so that nothing resists the cycle.
const BARE: &str = r#"
    gravity = [0, 0, 0]
    time.step = 1e-3
    track = { sleepers = 2, sleeper = { type = "twin-block", mass = 230 } }
    [tamping]
    sleepers = [2, 1]
    insert = { speed = 1, depth = 0.02 }
    squeeze = { stroke = 0.05, duration = 0.24 }
    load = { force = 460, frequency = 10, duration = 0.1 }
"#;

#[test]
fn the_cycle_moves_sleepers_and_tools_as_it_is_told() {
    let end = watch(start(BARE, &default_solver()), |now| {
        let tools =
            now.names().iter().zip(now.present()).filter(|(n, p)| **p && n.starts_with("tool"));
        let at_work = ["insert", "squeeze", "withdraw"].iter().any(|s| now.stage().starts_with(s));
        assert_eq!(tools.count(), if at_work { 4 } else { 0 }, "{}", now.stage());
        if now.stage() == "squeeze-1" && now.is_stage_end() {
            assert_near(now.displacement(index(now, "sleeper-2")).z, 0.02, 0.01, "the lift");
            assert_eq!(now.displacement(index(now, "sleeper-1")), DVec3::ZERO);
            // After 21 whole periods: closed by the stroke, and down by the crib, twice the plate's
            // height and the depth. The start of a stage takes a step, which costs up to 0.5 mm.
            for (tool, closing) in [("tool-1-a", 0.05), ("tool-1-b", -0.05), ("tool-1-d", -0.05)] {
                let moved = now.displacement(index(now, tool));
                assert!(moved.distance(DVec3::new(closing, 0.0, -0.36)) < 1e-3, "{tool}: {moved}");
            }
            let tool = body(now, "tool-1-a");
            let plate = tool.pose.transform(tool.shape().parts()[0].pose.position);
            let expected = DVec3::new(0.3 - 0.145 - 0.1 + 0.05, -0.75 - 0.15, 0.35 - 0.07);
            assert!(plate.distance(expected) < 1e-3, "{plate}");
        }
    });
    let stages: Vec<_> = end.stage_records().iter().map(|stage| stage.name.as_str()).collect();
    let turns = "lift-1 insert-1 squeeze-1 withdraw-1 lift-2 insert-2 squeeze-2 withdraw-2";
    assert_eq!(stages.join(" "), format!("settle {turns} load"));
    for sleeper in ["sleeper-1", "sleeper-2"] {
        assert_near(body(&end, sleeper).velocity.linear.z, -0.1, 1e-9, "the load's impulse");
    }
}

#[test]
fn each_kind_of_sleeper_has_its_volume() {
    let block = 0.29 * 0.84 * 0.22;
    let kinds = [
        ("block", block),
        ("twin-block", 2.0 * block + 0.055 * 0.055 * 0.66),
        ("monoblock", 0.29 * 2.26 * 0.22),
    ];
    for (kind, volume) in kinds {
        let text =
            format!("time.step = 1\ntrack.sleeper = {{ type = {kind:?}, material = 'stone' }}");
        let scene = scene(&text).unwrap();
        let sleeper = scene.bodies().last().unwrap();
        assert_near(sleeper.mass(), 2700.0 * volume, 1e-12, kind);
        assert!(sleeper.pose.position.distance(DVec3::Z * (0.35 + 0.11)) < 1e-12, "{kind}");
    }
}

#[test]
fn a_track_or_a_cycle_that_does_not_fit_is_refused() {
    let edits = [
        ("sleepers = 2", "sleepers = 0", "track.sleepers"),
        ("sleepers = 2", "sleepers = 2, spacing = 0.2", "track.spacing"),
        ("sleepers = 2", "sleepers = 2, width = 2", "track.width"),
        ("sleepers = 2", "sleepers = 2, length = 1.1", "tamping.tool.opening"),
        (", mass = 230", "", "track.sleeper.mass"),
        ("[2, 1]", "[2, 3]", "tamping.sleepers[1]"),
        ("speed = 1,", "speed = 0,", "tamping.insert.speed"),
        ("depth = 0.02", "depth = 0.3", "tamping.insert.depth"),
        ("stroke = 0.05", "stroke = 0.09", "tamping.squeeze.stroke"),
        ("insert =", "settle.friction_share = 1.5\ninsert =", "tamping.settle.friction_share"),
        ("track =", "# track =", "tamping"),
    ];
    for (from, to, key) in edits {
        assert_eq!(scene(&BARE.replace(from, to)).map(drop).expect_err(to).key, key);
    }
}

fn embedded(name: &str, changes: &[&str]) -> Scenario {
    let path = format!("{}/../crates/job/scenarios/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let changes: Vec<Override> = changes.iter().map(|change| change.parse().unwrap()).collect();
    ScenarioFile::read(path.as_ref(), &changes).unwrap().scenario().clone()
}

fn simulation(scenario: &Scenario) -> Simulation {
    let solver = CpuSolver::new(&scenario.solver, &scenario.partition).unwrap();
    Simulation::new(scenario.build(&NoResources).unwrap(), Box::new(solver)).unwrap()
}

/// The deepest overlap of a grain with a tool, a wall or the sleeper, in m.
fn deepest_intrusion(now: &Simulation) -> f64 {
    let is_grain = |body: &u32| now.grains()[*body as usize];
    let intrusions = now.contacts().iter().filter(|contact| !contact.bodies.iter().all(is_grain));
    intrusions.map(|contact| -contact.gap).fold(0.0, f64::max)
}

fn assert_grains_are_within_the_walls(now: &Simulation) {
    let far = body(now, "wall-x-max").pose.position + body(now, "wall-y-max").pose.position;
    for (grain, _) in now.bodies().iter().zip(now.grains()).filter(|(_, is_grain)| **is_grain) {
        let centre = grain.pose.position;
        assert!(centre.z > 0.0 && centre.x.abs() < far.x && centre.y.abs() < far.y, "{centre}");
    }
}

/// Runs a cycle, and returns the gain in compactness under the sleeper since `insert` began.
fn tamp(scenario: &Scenario) -> f64 {
    let compactness = |now: &Simulation| now.indicator("under_sleeper.compactness").unwrap();
    let (mut before, mut intrusion, mut overlap) = (f64::NAN, 0.0_f64, 0.0_f64);
    let end = watch(simulation(scenario), |now| {
        assert_grains_are_within_the_walls(now);
        intrusion = intrusion.max(deepest_intrusion(now));
        if now.indicators_due() {
            overlap = overlap.max(now.indicator("overlap_volume").unwrap());
        }
        if now.stage() == "lift" && now.is_stage_end() {
            before = compactness(now);
        }
    });
    assert_eq!(end.stage(), "load");
    assert_within(intrusion, 5e-3, "the deepest intrusion, in m");
    assert_within(overlap, 6e-5, "the overlap volume");
    compactness(&end) - before
}

/// Tamping is chaotic, so the bound is far from what any bed gives: eight seeds of these 800 grains
/// gain from 0.022 to 0.048.
#[test]
fn a_small_bed_gains_compactness_without_a_grain_passing_through_anything() {
    let changes = [
        "samples.ballast.grains.scale=1.6",
        "solver.max_sweeps=100",
        "tamping.settle.duration=0.2",
        "tamping.squeeze.duration=0.4",
        "tamping.load.duration=0.01",
    ];
    let gain = tamp(&embedded("tamping-small", &changes));
    assert!(gain > 0.01, "{gain}");
}

#[test]
#[ignore = "takes some minutes"]
fn tamping_small_compacts_the_ballast_under_its_sleeper() {
    let gain = tamp(&embedded("tamping-small", &[]));
    assert!(gain > 0.01, "{gain}");
}

#[test]
fn a_bed_settles_under_a_share_of_its_friction_and_is_tamped_under_all_of_it() {
    let frictions = |laws: &ContactLaws| {
        let mut frictions: Vec<f64> = laws.iter().map(|law| law.friction).collect();
        frictions.sort_by(f64::total_cmp);
        frictions.dedup();
        frictions
    };
    let scene = |first_stage| {
        let changes = ["samples.ballast.count=1", "tamping.settle.friction_share=0.5", first_stage];
        embedded("tamping", &changes).build(&NoResources).unwrap()
    };
    let whole = scene("time.first_stage=settle");
    let of_stage = |index: usize| frictions(whole.stages[index].laws.as_ref().unwrap());
    assert_eq!([of_stage(0), of_stage(1)], [[0.4, 0.5], [0.8, 1.0]]);
    let later = scene("time.first_stage=insert");
    assert_eq!(frictions(&later.laws), [0.8, 1.0]);
}

#[test]
fn the_papers_cycle_has_their_8820_steps() {
    let scenario = embedded("tamping", &["samples.ballast.count=1", "time.first_stage=lift"]);
    assert_eq!(scenario.build(&NoResources).unwrap().planned_steps(), RunLength::Exactly(8820));
}

#[test]
fn the_stabiliser_presses_and_shakes_its_sleeper() {
    let changes = ["samples.ballast.grains.scale=4", "samples.ballast.count=300"];
    let end = watch(simulation(&embedded("stabiliser", &changes)), |_| {});
    let (sleeper, pulsation) = (index(&end, "sleeper"), std::f64::consts::TAU * 30.0);
    let swing = 0.237 / pulsation * (1.0 - (pulsation * 0.02).cos());
    assert_near(end.displacement(sleeper).y, swing, 1e-3, "the swing");
    assert_eq!(end.stage_records()[1].steps, 100);
}

/// The mean force that resists the sleeper's push through a coarse bed, in N.
fn lateral_resistance(seed: u32) -> f64 {
    let changes = ["samples.ballast.grains.scale=4", &format!("samples.ballast.seed={seed}")];
    let mut sum = 0.0;
    let end = watch(simulation(&embedded("lateral-resistance", &changes)), |now| {
        sum -= if now.stage() == "push" { force(now, "sleeper").y } else { 0.0 };
    });
    sum / end.stage_records()[1].steps as f64
}

/// So few stones may roll away or lock the sleeper, so the test is on the median of nine beds.
#[test]
fn ballast_resists_a_sleeper_with_a_force_of_the_order_of_its_weight() {
    let mut forces: Vec<f64> = (1..=9).map(lateral_resistance).collect();
    forces.sort_by(f64::total_cmp);
    let weight = 230.0 * 9.81;
    assert!((0.1 * weight..2.0 * weight).contains(&forces[4]), "{forces:?} N");
}
