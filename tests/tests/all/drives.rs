//! Forces, prescribed velocities, force limits and stresses.

use std::f64::consts::TAU;

use glam::DVec3;
use granum_core::{ContactLaws, Dof};
use granum_sim::{Control, Drive, Signal, Simulation, StepError};
use granum_tests::simulations::*;

const WEIGHTLESS: &str = "gravity = [0, 0, 0]\ntime = { step = 1e-3, duration = 0.1 }\n";

/// A 2 kg cube of 0.1 m, after 0.1 s in space.
fn cube(drives: &str) -> Simulation {
    let cube = stone("cube", &block([0.1; 3]), [0.0; 3], &format!("mass = 2\n{drives}"));
    run(&(WEIGHTLESS.to_owned() + &cube), &default_solver())
}

#[test]
fn a_prescribed_velocity_holds_from_the_first_instant() {
    let end = cube("drive.x.velocity = 2\ndrive.y.velocity = { amplitude = 1, frequency = 5 }");
    assert_near(end.displacement(0).x, 0.2, 1e-12, "constant");
    assert_near(end.displacement(0).y, 2.0 / (TAU * 5.0), 1e-4, "half a period");
}

#[test]
fn forces_of_every_form_give_their_impulse() {
    let forms = [
        ("6", 0.6),
        ("{ mean = 6, ramp = 0.05 }", 0.45),
        ("[[0, 0], [0.05, 4]]", 0.3),
        ("{ times = [0, 0.1], values = [2, 4] }", 0.3),
        ("{ sum = [1, { mean = 2, amplitude = 9, frequency = 10, phase = 1 }] }", 0.3),
    ];
    for (force, impulse) in forms {
        let end = cube(&format!("drive.z.force = {force}"));
        assert_near(2.0 * end.bodies()[0].velocity.linear.z, impulse, 1e-12, force);
    }
}

#[test]
fn rotations_are_driven_about_the_bodys_own_axes() {
    let turned = "rotation = { axis = [0, 0, 1], degrees = 90 }";
    let spin = |drive| cube(&format!("{turned}\n{drive}")).bodies()[0].velocity.angular;
    assert!(spin("drive.rx.velocity = 3").distance(DVec3::Y * 3.0) < 1e-12);
    // The cube's inertia is 2 kg times 0.01 m² over 6.
    assert!(spin("drive.rx.force = 1").distance(DVec3::Y * 30.0) < 1e-9);
}

#[test]
fn a_top_at_a_prescribed_spin_nutates_like_a_free_one() {
    let top = |keys| {
        let top = stone("top", &block([0.1, 0.1, 0.2]), [0.0; 3], keys);
        run(&(WEIGHTLESS.to_owned() + &top), &default_solver()).bodies()[0].velocity.angular
    };
    let (free, driven) =
        (top("spin = [3, 0, 10]"), top("spin = [3, 0, 0]\ndrive.rz.velocity = 10"));
    assert!(free.distance(driven) < 1e-3, "{free} and {driven}");
}

/// A tool 5 mm from a grain that lies against a wall, to be driven along -x.
fn trap(drive: &str) -> String {
    let tool = format!("mass = 5\nfixed = true\ndrive.x = {{ {drive} }}");
    WEIGHTLESS.to_owned()
        + "[[bodies]]\nname = 'wall'\nshape = { type = 'plane', normal = [1, 0, 0] }\nfixed = true\n"
        + &stone("grain", &block([0.03; 3]), [0.015, 0.0, 0.0], "")
        + &stone("tool", &block([0.02, 0.1, 0.1]), [0.045, 0.0, 0.0], &tool)
}

#[test]
fn a_velocity_that_traps_a_grain_is_said_to_be_infeasible() {
    for solver in solvers() {
        let mut simulation = start(&trap("velocity = -0.2"), &solver);
        let error = (0..100).find_map(|_| simulation.step().err());
        let named =
            matches!(&error, Some(StepError::Infeasible { body, step: 25..=27 }) if body == "tool");
        assert!(named, "{error:?} {solver:?}");
    }
}

#[test]
fn pushing_a_heavy_block_through_a_light_grain_is_feasible() {
    let text = trap("velocity = -0.2").replace(
        "type = 'plane', normal = [1, 0, 0] }\nfixed = true",
        "type = 'box', size = [1, 1, 1] }\nmass = 5e3\nposition = [-0.5, 0, 0]",
    );
    let mut solver = default_solver();
    solver.settings.sweeps = Some(20);
    let end = run(&text, &solver);
    assert!(end.unconverged_steps() > 0 && body(&end, "wall").velocity.linear.x < 0.0);
}

#[test]
fn a_tool_with_a_force_limit_stalls_without_chatter() {
    for solver in solvers() {
        let end = watch(start(&trap("velocity = -0.2, max_force = 4000"), &solver), |now| {
            let speed = body(now, "tool").velocity.linear.x;
            match now.steps() {
                ..=24 => assert_near(speed, -0.2, 1e-3, &solver),
                30.. => {
                    assert!(speed.abs() < 1e-3, "{speed} m/s at step {}: {solver:?}", now.steps());
                    assert_near(force(now, "tool").x, 4000.0, 2e-3, &solver);
                    assert_near(force(now, "wall").x, -4000.0, 2e-3, &solver);
                }
                _ => {}
            }
        });
        assert_near(end.displacement(2).x, -0.005, 0.01, &solver);
    }
}

#[test]
fn a_force_limit_bounds_the_acceleration_both_ways() {
    // 20 N give 10 m/s²: 0.3 m/s is reached in 0.03 s, and lost again from 0.05 s on.
    let velocity = "[[0.05, 0.3], [0.0501, -5]]";
    let drive = format!("mass = 2\ndrive.y = {{ velocity = {velocity}, max_force = 20 }}");
    let text = WEIGHTLESS.to_owned() + &stone("cube", &block([0.1; 3]), [0.0; 3], &drive);
    for solver in solvers() {
        watch(start(&text, &solver), |now| {
            let expected = (10.0 * now.time()).min(0.3).min(0.8 - 10.0 * now.time());
            let speed = now.bodies()[0].velocity.linear.y;
            assert!((speed - expected).abs() < 1e-5, "{speed} at {}: {solver:?}", now.time());
            assert!(now.force_on(0).linear.length() < 1e-9, "the limit is no contact");
        });
    }
}

#[test]
fn a_wall_at_a_stress_follows_the_area_between_moving_walls() {
    let wall = |name: &str, normal: [f64; 3], at: [f64; 3], more: &str| {
        stone(name, &format!("{{ type = 'plane', normal = {normal:?} }}"), at, more)
            + "fixed = true\n"
    };
    let lid = "mass = 1\ndrive.z = { stress = -1e3, between = ['left', 'right', 'front', 'back'] }";
    let text = WEIGHTLESS.to_owned()
        + FLOOR
        + &wall("left", [1.0, 0.0, 0.0], [-0.1, 0.0, 0.0], "")
        + &wall("right", [-1.0, 0.0, 0.0], [0.2, 0.0, 0.0], "drive.x.velocity = 1")
        + &wall("front", [0.0, 1.0, 0.0], [0.0, -0.25, 0.0], "")
        + &stone("back", &block([1.0, 0.1, 0.05]), [0.0, 0.3, 0.0], "fixed = true")
        + &wall("lid", [0.0, 0.0, -1.0], [0.0, 0.0, 0.1], lid)
        + &stone("cube", &block([0.1; 3]), [0.0, 0.0, 0.05], "");
    for solver in solvers() {
        assert_near(-force(&run(&text, &solver), "floor").z, 1e3 * 0.4 * 0.5, 3e-3, &solver);
    }
}

#[test]
fn a_state_that_is_not_finite_stops_the_run_with_its_body_and_step() {
    let mut scene = scene(&(WEIGHTLESS.to_owned() + &lattice([3, 1, 1]))).unwrap();
    scene.laws = ContactLaws::new(2, None);
    let overflow = Signal::constant(f64::MAX).ramped(0.0, 1e3);
    scene.drives.push(Drive::new(1, Dof::X, Control::Force(overflow)));
    let error = Simulation::new(scene, default_solver().solver()).unwrap().step().unwrap_err();
    assert!(
        matches!(&error, StepError::NonFinite { body, step: 1 } if body == "grain-1"),
        "{error}"
    );
}
