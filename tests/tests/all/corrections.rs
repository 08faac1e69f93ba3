//! The rules of `[stepping]`. Each test also switches its rule off, to show the fault that it mends.

use glam::DVec3;
use granum_core::Body;
use granum_sim::Simulation;
use granum_tests::simulations::*;

const WEIGHTLESS: &str = "gravity = [0, 0, 0]\n";

fn fixed(name: &str, shape: &str, position: [f64; 3], more: &str) -> String {
    stone(name, shape, position, &format!("fixed = true\n{more}"))
}

/// The end of a run with `rule` on, and with it off.
fn with_and_without(rule: &str, text: &str) -> [Simulation; 2] {
    let solver = accurate(default_solver());
    [true, false].map(|is_on| run(&format!("stepping.{rule} = {is_on}\n{text}"), &solver))
}

fn kinetic_energy(simulation: &Simulation) -> f64 {
    simulation.bodies().iter().map(Body::kinetic_energy).sum()
}

#[test]
fn a_grain_on_a_whirling_wall_keeps_its_radius_and_its_energy() {
    let staves = "{ type = \"cluster\", shapes = [\
        { type = \"box\", size = [0.02, 0.3, 0.3], position = [0.41, 0, 0] },\
        { type = \"box\", size = [0.02, 0.3, 0.3], position = [-0.41, 0, 0] }] }";
    for contact in ["", "contact.stiffness = 1e8\n"] {
        let text = format!(
            "time = {{ step = 1e-3, duration = 0.5 }}\n{contact}{}{}",
            fixed("drum", staves, [0.0; 3], "drive.rz.velocity = 8"),
            stone(
                "grain",
                &block([0.04; 3]),
                [0.38, 0.0, 0.0],
                "velocity = [0, 3.04, 0]\nspin = [0, 0, 8]"
            )
        );
        let [corrected, plain] = with_and_without("correct_drift", &text);
        let radius = |end: &Simulation| body(end, "grain").pose.position.truncate().length();
        // One step's drift is ω² r h² / 2 = 12 µm, and it is taken back a step later.
        assert!((radius(&corrected) - 0.38).abs() < 2.5e-5, "{}", radius(&corrected));
        assert_near(body(&corrected, "grain").velocity.linear.length(), 3.04, 1e-3, contact);
        assert!(!contact.is_empty() || radius(&plain) > 0.385, "{}", radius(&plain));
    }
}

#[test]
fn a_block_on_a_turntable_does_not_wander_at_any_step() {
    for (step, friction) in [(2e-3, 0.6), (2e-3, 0.36), (2e-4, 0.6)] {
        // It needs a friction of 0.326.
        let text = format!(
            "time = {{ step = {step}, duration = 1 }}\ncontact.friction = {friction}\n{}{}",
            fixed("table", &block([1.0, 1.0, 0.1]), [0.0, 0.0, -0.05], "drive.rz.velocity = 4"),
            stone(
                "block",
                &block([0.06, 0.06, 0.01]),
                [0.2, 0.0, 0.005],
                "velocity = [0, 0.8, 0]\nspin = [0, 0, 4]"
            )
        );
        let [corrected, plain] = with_and_without("correct_drift", &text).map(|end| {
            let on_table =
                body(&end, "table").pose.inverse().transform(body(&end, "block").pose.position);
            on_table.truncate().length() - 0.2
        });
        assert!(corrected.abs() < 2e-5, "{corrected} at {step} s and friction {friction}");
        assert_near(plain, 16.0 * 0.2 * step / 2.0, 0.05, step);
    }
}

#[test]
fn an_overlap_that_a_run_starts_with_stays() {
    for contact in ["", "contact.stiffness = 1e9"] {
        let text = format!(
            "time = {{ step = 1e-3, duration = 0.05 }}\n{contact}{FLOOR}{}",
            stone("block", &block([0.1; 3]), [0.0, 0.0, 0.049], "")
        );
        let end = run(&text, &accurate(default_solver()));
        assert!(end.displacement(1).length() < 1e-7, "{}", end.displacement(1));
    }
}

#[test]
fn bodies_that_pass_closely_are_not_deflected() {
    let obstacles = [(block([0.2; 3]), [-0.1, 0.0, -0.1]), (ball(0.03), [-0.03, 0.0, 0.0])];
    for (shape, position) in obstacles {
        let text = format!(
            "{WEIGHTLESS}time = {{ step = 1e-3, duration = 0.03 }}\n{}{}",
            fixed("obstacle", &shape, position, ""),
            stone("ball", &ball(0.015), [0.0151, 0.0, 0.0622], "velocity = [0, 0, -6]")
        );
        let [checked, plain] =
            with_and_without("check_near_misses", &text).map(|end| body(&end, "ball").velocity);
        assert_eq!((checked.linear, checked.angular), (DVec3::NEG_Z * 6.0, DVec3::ZERO));
        assert!(plain.linear.x > 0.1, "{plain:?}");
    }
}

#[test]
fn a_ball_that_does_strike_an_edge_is_deflected() {
    let text = format!(
        "{WEIGHTLESS}time = {{ step = 1e-3, duration = 0.03 }}\n{}{}",
        fixed("ledge", &block([0.2; 3]), [-0.1, 0.0, -0.1], ""),
        stone("ball", &ball(0.015), [0.008, 0.0, 0.0622], "velocity = [0, 0, -6]")
    );
    watch(start(&text, &accurate(default_solver())), |simulation| {
        assert!(granum_detect::gap(body(simulation, "ledge"), body(simulation, "ball")) > -1e-4);
    });
}

#[test]
fn a_block_lands_beside_a_flush_joint_as_on_one_slab() {
    let slab = |name, x| fixed(name, &block([0.3, 0.3, 0.1]), [x, 0.0, -0.05], "");
    let mut thrown = 0;
    for (restitution, fall) in [(0.0, 1.5), (0.6, 1.5), (0.0, 0.3), (0.6, 0.3)] {
        for place in 0..12 {
            // It lands after 5.3 ms, with its front between 5 mm short of the joint and just beyond.
            let start = [-0.0459 + 5e-4 * f64::from(place), 0.0, 0.025 + 5.3e-3 * fall];
            let text = format!(
                "{WEIGHTLESS}time = {{ step = 1e-3, duration = 0.015 }}\n\
                 contact = {{ friction = 0, restitution = {restitution} }}\n{}{}{}",
                slab("near", -0.15),
                slab("far", 0.15),
                stone("block", &block([0.05; 3]), start, &format!("velocity = [3, 0, -{fall}]"))
            );
            let right = DVec3::new(3.0, 0.0, restitution * fall);
            let [checked, plain] = with_and_without("check_near_misses", &text)
                .map(|end| body(&end, "block").velocity.linear.distance(right));
            assert!(checked < 1e-3, "{checked} from {start:?} with restitution {restitution}");
            thrown += u32::from(plain > 0.1);
        }
    }
    assert!(thrown > 0);
}

#[test]
fn an_impact_passes_down_a_row_of_balls_with_its_restitution() {
    for (gap, restitution) in [(3e-4, 1.0), (0.0, 1.0), (3e-4, 0.9)] {
        let mut text = format!(
            "{WEIGHTLESS}time = {{ step = 1e-3, duration = 0.01 }}\n\
             contact = {{ friction = 0, restitution = {restitution} }}\n{}",
            stone("first", &ball(0.01), [-0.0231, 0.0, 0.0], "velocity = [2, 0, 0]")
        );
        for place in 0..4 {
            let position = [(0.02 + gap) * f64::from(place), 0.0, 0.0];
            text += &stone(&format!("ball-{place}"), &ball(0.01), position, "");
        }
        // Each impact hands on (1 + e) / 2 of the speed.
        let right = 2.0 * f64::midpoint(1.0, restitution).powi(4);
        let [resolved, plain] = with_and_without("resolve_impacts", &text)
            .map(|end| body(&end, "ball-3").velocity.linear.x);
        assert_near(resolved, right, 1e-4, (gap, restitution));
        assert!(plain < 0.8 * right, "{plain}");
    }
}

#[test]
fn no_impact_with_friction_gains_energy() {
    let mut gains = 0;
    for (degrees, along) in (1..9).flat_map(|i| (-3..4).map(move |j| (5 * i, 0.4 * f64::from(j)))) {
        let motion = format!(
            "rotation = {{ axis = [0, 1, 0], degrees = {degrees} }}\nvelocity = [{along:?}, 0, -1]"
        );
        let text = format!(
            "{WEIGHTLESS}time = {{ step = 5e-4, duration = 0.018 }}\n\
             contact = {{ friction = 0.8, restitution = 1 }}{FLOOR}{}",
            stone("cube", &block([0.08; 3]), [0.0, 0.0, 0.058], &motion)
        );
        let before = kinetic_energy(&start(&text, &default_solver()));
        let [resolved, plain] =
            with_and_without("resolve_impacts", &text).map(|end| kinetic_energy(&end));
        assert!(resolved <= before * (1.0 + 1e-4), "{resolved} from {before} at {degrees} degrees");
        gains += u32::from(plain > 1.01 * before);
    }
    assert!(gains > 0);
}

#[test]
fn an_extreme_mass_ratio_draws_a_warning_that_names_both_bodies() {
    let text = format!(
        "time.step = 1e-4{FLOOR}{}{}",
        stone("crumb", &block([0.004; 3]), [0.0, 0.0, 0.002], ""),
        stone("boulder", &block([0.8; 3]), [0.0, 0.0, 0.404], "")
    );
    let warnings = start(&text, &default_solver()).warnings();
    let names_both = |text: &String| {
        ["\"boulder\"", "\"crumb\"", "mass ratio"].iter().all(|word| text.contains(word))
    };
    assert!(warnings.iter().any(|warning| names_both(&warning.message)), "{warnings:?}");
}
