//! Motions with a closed form, on every method and backend.

use std::f64::consts::TAU;

use glam::DVec3;
use granum_core::Body;
use granum_sim::Simulation;
use granum_tests::bounds::assert_within;
use granum_tests::conformance::Candidate;
use granum_tests::simulations::*;

const G: f64 = 9.81;

/// Gravity as it is on a slope that falls along x.
fn tilted(tangent: f64) -> String {
    let (sin, cos) = tangent.atan().sin_cos();
    format!("gravity = {:?}\n", [G * sin, 0.0, -G * cos])
}

fn on_a_slope(degrees: f64, turned: f64) -> String {
    let turn = format!("rotation = {{ axis = [0, 0, 1], degrees = {turned} }}");
    tilted(degrees.to_radians().tan())
        + "time = { step = 1e-3, duration = 0.1 }\ncontact.friction = 0.5"
        + FLOOR
        + &stone("block", &block([0.2, 0.1, 0.05]), [0.0, 0.0, 0.025], &turn)
}

#[test]
fn a_block_sticks_at_20_degrees() {
    for solver in solvers() {
        let end = run(&on_a_slope(20.0, 30.0), &solver);
        assert!(end.displacement(1).length() < 1e-6, "{solver:?}");
    }
}

#[test]
fn a_block_slides_straight_down_35_degrees_however_it_is_turned() {
    for solver in solvers() {
        for turned in [0.0, 30.0, 77.0] {
            let end = run(&on_a_slope(35.0, turned), &solver);
            let (velocity, moved) = (body(&end, "block").velocity, end.displacement(1));
            assert_near(velocity.linear.x, 1.609 * 0.1, 1e-3, &solver);
            assert_near(moved.x, 0.5 * 1.609 * 0.01, 1e-3, &solver);
            assert!(moved.y.abs() < 1e-6 && moved.z.abs() < 1e-6, "{moved} {solver:?}");
            assert!(velocity.angular.length() < 1e-3, "{velocity:?} {solver:?}");
        }
    }
}

#[test]
fn a_launched_sphere_ends_rolling_at_five_sevenths() {
    let text = format!(
        "time = {{ step = 1e-3, duration = 0.1 }}\ncontact.friction = 0.5{FLOOR}{}",
        stone("ball", &ball(0.05), [0.0, 0.0, 0.05], "velocity = [0.6, 0.8, 0]")
    );
    for solver in solvers() {
        let velocity = body(&run(&text, &solver), "ball").velocity;
        assert_near(velocity.linear.dot(DVec3::new(0.6, 0.8, 0.0)), 5.0 / 7.0, 1e-5, &solver);
        assert!(velocity.at(DVec3::NEG_Z * 0.05).length() < 1e-5, "{solver:?}");
    }
}

#[test]
fn a_sphere_rebounds_at_half_its_speed() {
    let text = format!(
        "time = {{ step = 1e-3, duration = 0.25 }}\ncontact.restitution = 0.5{FLOOR}{}",
        stone("ball", &ball(0.05), [0.0, 0.0, 0.25], "")
    );
    for solver in solvers() {
        let (mut down, mut up) = (0.0_f64, 0.0_f64);
        watch(start(&text, &solver), |now| {
            let speed = body(now, "ball").velocity.linear.z;
            (down, up) = (down.max(-speed), up.max(speed));
        });
        assert_near(down, (2.0 * G * 0.2).sqrt(), 0.01, &solver);
        assert_near(up, 0.5 * down, 1e-4, &solver);
    }
}

#[test]
fn a_tall_block_topples_beyond_its_width_over_its_height() {
    for solver in solvers() {
        let lean = |tangent| {
            let text = tilted(tangent)
                + "time = { step = 2e-3, duration = 0.5 }\ncontact.friction = 2"
                + FLOOR
                + &stone("block", &block([0.05, 0.1, 0.2]), [0.0, 0.0, 0.1], "");
            body(&run(&text, &solver), "block").pose.orientation.to_scaled_axis().y
        };
        assert!(lean(0.24).abs() < 1e-4, "{solver:?}");
        assert!(lean(0.26) > 0.2, "{solver:?}");
    }
}

/// Momentum, angular momentum about the origin, and energy.
fn invariants(simulation: &Simulation) -> (DVec3, DVec3, f64) {
    let bodies = || simulation.bodies().iter();
    let momentum = |body: &Body| body.mass() * body.velocity.linear;
    let angular = |body: &Body| body.spin_momentum() + body.pose.position.cross(momentum(body));
    (
        bodies().map(momentum).sum(),
        bodies().map(angular).sum(),
        bodies().map(Body::kinetic_energy).sum(),
    )
}

/// Runs without gravity, and returns the share of the energy that is left.
fn conserves(bodies: &str, simulation: impl FnOnce(&str) -> Simulation) -> f64 {
    let text = format!("gravity = [0, 0, 0]\ntime = {{ step = 1e-3, duration = 0.3 }}\n{bodies}");
    let simulation = simulation(&text);
    let (momentum, angular, first) = invariants(&simulation);
    let mut least = first;
    watch(simulation, |now| {
        let (p, l, energy) = invariants(now);
        assert!(p.distance(momentum) <= 1e-10 * momentum.length(), "{p} from {momentum}");
        assert!(l.distance(angular) <= 1e-10 * angular.length(), "{l} from {angular}");
        assert!(energy <= least * (1.0 + 1e-9), "{energy} J after {least}");
        least = least.min(energy);
    });
    least / first
}

#[test]
fn a_tumbling_box_keeps_its_momenta_and_energy_at_any_spin() {
    for (size, spin) in
        [([0.1, 0.2, 0.3], 20.0), ([0.01, 0.02, 0.3], 900.0), ([0.1, 0.2, 0.3], 1e6)]
    {
        let motion = format!("velocity = [1, 2, 3]\nspin = {:?}", [0.1 * spin, spin, 0.2 * spin]);
        let text = stone("box", &block(size), [0.0; 3], &motion);
        assert_near(conserves(&text, |text| start(text, &default_solver())), 1.0, 1e-9, spin);
    }
}

#[test]
fn a_free_symmetric_top_precesses_at_eulers_rate() {
    let text = "gravity = [0, 0, 0]\ntime = { step = 1e-3, duration = 0.5 }\n".to_owned()
        + &stone("top", &block([0.1, 0.1, 0.2]), [0.0; 3], "spin = [3, 0, 10]");
    let end = run(&text, &default_solver());
    let top = body(&end, "top");
    // The inertias are as 5 : 5 : 2, so the spin circles the body's axis at (2 - 5) / 5 of its rate.
    let (sin, cos) = f64::sin_cos(-0.6 * 10.0 * 0.5);
    let spin = top.pose.orientation.conjugate() * top.velocity.angular;
    assert!(spin.distance(DVec3::new(3.0 * cos, 3.0 * sin, 10.0)) < 1e-4, "{spin}");
}

#[test]
fn bodies_that_collide_in_space_keep_their_momenta() {
    let turned = "rotation = { axis = [1, 2, 3], degrees = 40 }\nvelocity = [-1, 0, 0.1]";
    let bodies =
        stone("a", &block([0.1, 0.06, 0.04]), [0.0; 3], "velocity = [2, 0, 0]\nspin = [1, 5, 9]")
            + &stone("b", &block([0.05, 0.08, 0.12]), [0.3, 0.02, 0.0], turned);
    for solver in solvers() {
        assert!(conserves(&bodies, |text| start(text, &solver)) < 0.8, "they missed: {solver:?}");
    }
}

#[test]
fn awkward_shapes_come_to_rest_on_a_floor_that_carries_them() {
    drop_awkward_shapes(&cpu_solvers());
}

fn drop_awkward_shapes(solvers: &[Candidate]) {
    let egg = (0..1000).map(|i| {
        let (z, turn) = (1.0 - (f64::from(i) + 0.5) / 500.0, f64::from(i) * 2.399_963_229_728_653);
        let ring = (1.0 - z * z).sqrt();
        DVec3::new(0.03 * ring * turn.cos(), 0.02 * ring * turn.sin(), 0.008 * z)
    });
    let prism = (0..16).map(|i| {
        let (sin, cos) = (TAU * f64::from(i / 2) / 8.0).sin_cos();
        DVec3::new(0.03 * cos, 0.03 * sin, 0.02 * f64::from(i % 2))
    });
    let turn = "rotation = { axis = [1, 2, 0.5], degrees = 25 }";
    for shape in [block([0.1, 0.01, 0.01]), hull(egg), hull(prism)] {
        let text = format!(
            "time.step = 1e-3\nstages = [{{ duration = 5, until.rest = 1e-6 }}]{FLOOR}{}",
            stone("grain", &shape, [0.0, 0.0, 0.05], turn)
        );
        for solver in solvers {
            let end = run(&text, solver);
            let grain = body(&end, "grain");
            assert_eq!(end.stage_records()[0].reached, Some(true), "{solver:?}");
            assert!(grain.velocity.angular.length() < 1e-3, "{solver:?}");
            assert_near(-force(&end, "floor").z, G * grain.mass(), 1e-3, solver);
            assert!(penetration(&end) < 0.005 * grain.size(), "{} {solver:?}", penetration(&end));
        }
    }
}

fn heavy_block_on_light_grains() -> String {
    let mut text = format!("time = {{ step = 1e-3, duration = 0.1 }}{FLOOR}");
    text += &stone("block", &block([0.8, 0.6, 0.2]), [0.0, 0.0, 0.13], "mass = 280");
    for (i, [x, y]) in [[-0.3, -0.2], [0.3, -0.2], [0.0, 0.25]].into_iter().enumerate() {
        text += &stone(&format!("grain-{i}"), &block([0.03; 3]), [x, y, 0.015], "mass = 0.1");
    }
    text
}

#[test]
fn light_grains_carry_a_heavy_block_steadily() {
    for solver in solvers() {
        watch(start(&heavy_block_on_light_grains(), &solver), |now| {
            assert_near(-force(now, "floor").z, 2749.7, 0.01, (now.steps(), &solver));
        });
    }
}

/// A scene of few contacts is solved far beyond its tolerance. With 100 more it is solved as a bed is.
#[test]
fn the_closed_forms_hold_beside_a_hundred_other_contacts() {
    let bystander = |i: u32| {
        let place = [f64::from(i % 10), f64::from(1 + i / 10), 0.05];
        stone(&format!("ball-{i}"), &ball(0.05), place, "")
    };
    let bystanders: String = (0..100).map(bystander).collect();
    for solver in cpu_solvers() {
        let end = run(&(on_a_slope(35.0, 30.0) + &bystanders), &solver);
        assert!(end.contacts().len() > 100);
        assert_near(body(&end, "block").velocity.linear.x, 1.609 * 0.1, 1e-3, &solver);
        // A ball that rolls gains five sevenths of the speed of one that slides without friction.
        let rolling = 5.0 / 7.0 * G * 35_f64.to_radians().sin() * 0.1;
        assert_near(body(&end, "ball-0").velocity.linear.x, rolling, 1e-3, &solver);
        let end = run(&(on_a_slope(20.0, 30.0) + &bystanders), &solver);
        assert!(end.displacement(1).length() < 1e-6, "{solver:?}");
        let mut worst = 0.0_f64;
        watch(start(&(heavy_block_on_light_grains() + &bystanders), &solver), |now| {
            worst = worst.max((force(now, "block").z / (280.0 * G) - 1.0).abs());
        });
        // The error at the tolerance is larger than the 1 % of the block alone.
        assert_within(worst, 0.09, ("the force on the heavy block", &solver));
    }
}

#[test]
fn fast_grains_collide_from_any_distance() {
    collide_fast_grains(&cpu_solvers());
}

fn collide_fast_grains(solvers: &[Candidate]) {
    for solver in solvers {
        for shape in [ball(0.015), block([0.03; 3])] {
            for x in [0.016, 0.03, 0.05, 0.12, 0.5] {
                let text = "gravity = [0, 0, 0]\ntime = { step = 1e-3, duration = 0.015 }\n"
                    .to_owned()
                    + &stone("left", &shape, [-x, 0.0, 0.0], "velocity = [50, 0, 0]")
                    + &stone("right", &shape, [x, 0.0, 0.0], "velocity = [-50, 0, 0]");
                let left = body(&run(&text, solver), "left").clone();
                assert!(left.velocity.linear.length() < 0.05, "{x}: {left:?} {solver:?}");
                assert_near(left.pose.position.x, -0.015, 0.02, (x, solver));
            }
        }
    }
}

#[test]
fn a_struck_grain_does_not_pass_through_the_next() {
    let mut text = "gravity = [0, 0, 0]\ntime = { step = 1e-3, duration = 0.01 }\n".to_owned()
        + &stone("hammer", &ball(0.015), [-0.11, 0.0, 0.0], "velocity = [100, 0, 0]\nmass = 10");
    for i in 0..8 {
        text += &stone(&format!("grain-{i}"), &ball(0.015), [0.035 * f64::from(i), 0.0, 0.0], "");
    }
    for solver in solvers() {
        let end =
            watch(start(&text, &solver), |now| assert!(penetration(now) < 3e-4, "{solver:?}"));
        assert!(end.bodies().is_sorted_by_key(|body| body.pose.position.x), "{solver:?}");
        let mass = 10.0 + 8.0 * body(&end, "grain-7").mass();
        assert_near(body(&end, "grain-7").velocity.linear.x, 1000.0 / mass, 1e-2, &solver);
    }
}

#[test]
fn a_scaled_stack_gives_the_scaled_result() {
    scale_a_stack(&cpu_solvers());
}

fn scale_a_stack(solvers: &[Candidate]) {
    for solver in solvers {
        let places = |scale: f64| {
            let step = 1e-3 * scale.sqrt();
            let mut text =
                format!("time = {{ step = {step}, duration = {} }}{FLOOR}", 200.0 * step);
            for (i, x) in [(0.0, 0.0), (1.0, 0.02), (2.0, -0.01)] {
                let place = [x, 0.0, 0.06 + 0.11 * i].map(|length| scale * length);
                text += &stone(&format!("block-{i}"), &block([0.1 * scale; 3]), place, "");
            }
            let end = run(&text, solver);
            end.bodies().iter().map(|body| body.pose.position / scale).collect::<Vec<_>>()
        };
        let unit = places(1.0);
        assert_near(unit[3].z, 0.25, 1e-4, solver);
        for scale in [1e-3, 1e3] {
            let worst = places(scale).into_iter().zip(&unit).map(|(a, &b)| a.distance(b));
            assert!(worst.fold(0.0, f64::max) < 1e-5, "{scale}: {solver:?}");
        }
    }
}

#[test]
fn the_state_is_the_same_on_any_number_of_threads() {
    let text = format!("time = {{ step = 2e-3, duration = 0.1 }}{FLOOR}{}", lattice([7, 7, 4]));
    for mut solver in solvers() {
        solver.settings.max_sweeps = 30;
        let hashes = [1, 2, 7].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let simulation = start(&text, &solver);
            pool.install(|| watch(simulation, |_| {}).state_hash())
        });
        assert!(hashes.iter().all(|hash| *hash == hashes[0]), "{solver:?}");
        assert_ne!(hashes[0], start(&text, &solver).state_hash());
    }
}

#[test]
fn scenes_with_too_little_to_divide_still_run() {
    let time = "time = { step = 2e-3, duration = 0.1 }\n";
    let driven = "fixed = true\ndrive.z.velocity = -1";
    for solver in solvers() {
        let few = run(&format!("{time}{FLOOR}{}", lattice([5, 1, 2])), &solver.clone().on(64));
        assert!(few.bodies()[1..].iter().all(|grain| grain.pose.position.z > 0.0), "{solver:?}");
        let alone = run(&format!("{time}{}", stone("ball", &ball(0.1), [0.0; 3], "")), &solver);
        assert_near(alone.displacement(0).z, -0.5 * G * 0.01, 1e-12, &solver);
        let held =
            run(&format!("{time}{FLOOR}{}", stone("ball", &ball(0.1), [0.0; 3], driven)), &solver);
        assert_near(held.displacement(1).z, -0.1, 1e-12, &solver);
    }
}

#[test]
#[ignore = "takes a minute on a software adapter"]
fn the_long_cases_hold_on_the_gpu() {
    drop_awkward_shapes(&[gpu_solver()]);
    collide_fast_grains(&[gpu_solver()]);
    scale_a_stack(&[gpu_solver()]);
}
