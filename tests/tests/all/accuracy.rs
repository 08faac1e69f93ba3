//! `solver.accuracy`, and the division of steps that comes with it.

use granum_core::SolverSettings;
use granum_tests::binary::Scratch;
use granum_tests::simulations::*;

#[test]
fn accuracy_is_the_default_unless_a_scenario_sets_its_own_bounds() {
    let solver = |keys: &str| scenario(&format!("time.step = 1e-3\n{keys}")).solver;
    assert_eq!(solver(""), SolverSettings::accurate());
    assert_eq!(solver("solver.method = \"feti\"").accuracy, Some(0.01));
    assert_eq!(solver("solver.tolerance = 1e-4"), SolverSettings::default());
    for key in ["gap_tolerance = 1e-6", "max_sweeps = 50", "sweeps = 50"] {
        let settings = solver(&format!("solver.{key}"));
        assert_eq!((settings.accuracy, settings.tolerance), (None, 1e-4), "{key}");
    }
    let both = solver("solver = { accuracy = 0.1, tolerance = 1e-6 }");
    assert_eq!((both.accuracy, both.tolerance), (Some(0.1), 1e-6));
    for settings in [both, SolverSettings::accurate(), SolverSettings::default()] {
        let stored = serde_json::to_value(&settings).unwrap();
        assert_eq!(serde_json::from_value::<SolverSettings>(stored).unwrap(), settings);
    }
}

#[test]
fn a_block_on_a_slope_is_as_right_beside_ten_thousand_contacts() {
    let (sin, cos) = 35_f64.to_radians().sin_cos();
    let slope = format!(
        "time = {{ step = 1e-3, duration = 0.02 }}\ncontact.friction = 0.5{FLOOR}\
         [[bodies]]\nshape = {}\nposition = [-5, 0, 1]\nfixed = true\n\
         rotation = {{ axis = [0, 1, 0], degrees = 35 }}\n{}",
        block([1.0, 1.0, 0.1]),
        stone(
            "block",
            &block([0.1, 0.1, 0.02]),
            [-5.0 + 0.06 * sin, 0.0, 1.0 + 0.06 * cos],
            "rotation = { axis = [0, 1, 0], degrees = 35 }"
        )
    );
    let resting = |i: u32| {
        let place = [0.2 * f64::from(i % 50), 0.2 * f64::from(i / 50), 0.05];
        stone(&format!("box-{i}"), &block([0.1; 3]), place, "")
    };
    for others in [0, 2500] {
        let text = slope.clone() + &(0..others).map(resting).collect::<String>();
        let end = run(&text, &accurate(default_solver()));
        assert_eq!(end.contacts().len(), 4 + 4 * others as usize);
        let speed = body(&end, "block").velocity.linear.length();
        assert_near(speed, 9.81 * (sin - 0.5 * cos) * 0.02, 1e-4, others);
    }
}

/// A heavy block on a column of light ones, under a load that swings at 10 Hz.
fn loaded_column(step: f64) -> String {
    let mut text = format!("time = {{ step = {step:e}, duration = 0.1 }}{FLOOR}");
    for level in 0..6 {
        let height = 0.01 + 0.02 * f64::from(level);
        text +=
            &stone(&format!("plate-{level}"), &block([0.06, 0.06, 0.02]), [0.0, 0.0, height], "");
    }
    let load = "mass = 40\ndrive = { rx.velocity = 0, ry.velocity = 0, x.velocity = 0, y.velocity = 0, \
                z.force = { mean = -4e3, amplitude = 3e3, frequency = 10 } }";
    text + &stone("load", &block([0.1; 3]), [0.0, 0.0, 0.17], load)
}

#[test]
fn rigid_bodies_stay_put_under_a_cyclic_load_at_any_step() {
    for step in [1e-3, 2e-4, 5e-5] {
        let end = watch(start(&loaded_column(step), &accurate(default_solver())), |simulation| {
            // Seven contacts may each be out by a hundredth of the resting speed, 1.4 mm/s, for 0.1 s.
            let sunk = simulation.displacement(index(simulation, "load")).z.abs();
            assert!(sunk < 7.0 * 1.4e-5 * 0.1, "{sunk} m at a step of {step} s");
        });
        assert!(end.unconverged_steps() * 20 <= end.steps(), "{:?}", end.totals());
    }
}

#[test]
fn divided_steps_count_as_whole_ones_and_resume_with_the_same_bits() {
    let text = format!("stepping.divide_after = 40\n{}", loaded_column(2e-3));
    let solver = accurate(default_solver());
    let mut snapshots = Vec::new();
    let end = watch(start(&text, &solver), |simulation| {
        let load = 4e3 - 3e3 * (20.0 * std::f64::consts::PI * (simulation.time() - 1e-3)).sin();
        if simulation.steps() > 2 {
            assert_near(force(simulation, "load").z, load + 40.0 * 9.81, 0.01, simulation.steps());
        }
        snapshots.push(simulation.snapshot());
    });
    assert_eq!(end.steps(), 50);
    assert!(end.totals().divided_steps > 25, "{:?}", end.totals());
    for snapshot in snapshots.into_iter().step_by(16) {
        let mut resumed = start(&text, &solver);
        resumed.restore(snapshot).unwrap();
        assert_eq!(watch(resumed, |_| {}).state_hash(), end.state_hash());
    }
}

#[test]
fn a_resumed_run_refuses_another_accuracy_or_stepping() {
    let text = format!("version = 1\nmaterials.stone.density = 2700\n{}", loaded_column(1e-3));
    let dir = Scratch::with("s.toml", text);
    dir.run("s.toml --out a --steps 2").exits(0);
    for (key, value) in [("solver.accuracy", "0.02"), ("stepping.correct_drift", "false")] {
        dir.run(&format!("s.toml --out a --resume --set {key}={value}")).exits(2).says(key);
    }
}

#[test]
fn the_report_calls_the_settlement_of_a_loose_solve_creep() {
    let probe = "probes = [{ name = \"load\", body = \"load\" }]";
    let head = format!("version = 1\nmaterials.stone.density = 2700\n{probe}\n");
    let dir = Scratch::with("s.toml", head + &loaded_column(1e-3));
    dir.run("s.toml --out a --sweeps 3 --set stepping.correct_drift=false").exits(0);
    let summary = dir.json("a/summary.json");
    let result = |name: &str| summary["results"][name].as_f64().unwrap();
    // Rigid plates cannot settle, so all of the settlement is error, and the estimate must cover it.
    let estimate = summary["solver_error_work"].as_f64().unwrap() / result("load.mean_fz");
    let share = estimate / result("load.settlement");
    assert!((0.5..10.0).contains(&share), "{share}");
    dir.granum("report a").exits(0);
    assert!(dir.text("a/report.html").contains("may be creep"));
}
