//! Elastic contact: closed forms on every method and backend, its damping, and its keys.

use std::f64::consts::PI;

use granum_core::{DVec3, Problem, SolveError, SolveReport, Solver};
use granum_sim::Simulation;
use granum_tests::elastic::{History, cases};
use granum_tests::simulations::*;

#[test]
fn elastic_contact_meets_its_closed_forms() {
    for solver in solvers().into_iter().map(accurate) {
        for case in cases() {
            let mut history = History::new();
            watch(start(&case.text, &solver), |simulation| {
                let cells = simulation.indicator_row(false);
                for (column, cell) in simulation.indicator_columns().iter().zip(cells) {
                    history.entry(column.clone()).or_default().push(cell.unwrap_or(f64::NAN));
                }
            });
            (case.check)(&history, &format!("{solver:?}"));
        }
    }
}

const BALL_MASS: f64 = 2700.0 * 4.0 / 3.0 * PI * 8e-6;

/// The speed at which a ball leaves the floor that it met at 1 m/s, under this `contact`.
fn rebound(step: f64, contact: &str) -> f64 {
    let text = format!(
        "gravity = [0, 0, 0]\ntime = {{ step = {step:e}, duration = 2e-3 }}\ncontact = {{ {contact} }}\
         {FLOOR}{}",
        stone("ball", &ball(0.02), [0.0, 0.0, 0.0201], "velocity = [0, 0, -1]")
    );
    body(&run(&text, &accurate(default_solver())), "ball").velocity.linear.z
}

/// The restitution of a spring and a dashpot that never pull (Schwager and Pöschel 2007).
fn restitution_at(damping_ratio: f64) -> f64 {
    (-2.0 * damping_ratio * damping_ratio.acos() / (1.0 - damping_ratio.powi(2)).sqrt()).exp()
}

#[test]
fn the_scheme_damps_by_half_of_the_step_times_the_frequency() {
    let frequency = (1e6 / BALL_MASS).sqrt();
    for step in [5e-6, 2e-5] {
        let expected = restitution_at(0.5 * frequency * step);
        assert_near(1.0 - rebound(step, "stiffness = 1e6"), 1.0 - expected, 0.05, step);
    }
}

#[test]
fn a_dashpot_damps_alike_at_any_short_step() {
    let damping = 2.0 * 0.3 * (1e6 * BALL_MASS).sqrt();
    for step in [1e-6, 4e-6] {
        let speed = rebound(step, &format!("stiffness = 1e6, damping = {damping}"));
        assert_near(speed, restitution_at(0.3), 0.01, step);
    }
}

#[test]
fn restitution_sets_the_dashpot() {
    for restitution in [0.1, 0.5, 0.9] {
        let keys = format!("stiffness = 1e6, restitution = {restitution}");
        assert_near(rebound(1e-6, &keys), restitution, 0.01, restitution);
    }
    assert_near(rebound(1e-6, "modulus = 1e9, restitution = 0.7"), 0.7, 0.03, "Hertz");
}

#[test]
fn a_stage_that_stiffens_a_loaded_contact_throws_nothing() {
    let text = format!(
        "time.step = 1e-3\ncontact.stiffness = 1e5\n\
         stages = [{{ duration = 0.1 }}, {{ duration = 0.02, contact.stiffness = 1e8 }}]{FLOOR}{}",
        stone("ball", &ball(0.02), [0.0, 0.0, 0.02], "drive.z.force = -50")
    );
    watch(start(&text, &accurate(default_solver())), |simulation| {
        let speed = body(simulation, "ball").velocity.linear.length();
        assert!(simulation.steps() < 100 || speed < 1e-5, "{speed}");
    });
}

#[test]
fn keys_that_would_be_ignored_are_refused_by_name() {
    let cases = [
        ("shear_stiffness = 1e6", "contact.shear_stiffness"),
        ("damping = 5", "contact.damping"),
        ("stiffness = 1e6, poisson = 0.2", "contact.poisson"),
        ("stiffness = 1e6, modulus = 1e9", "contact.modulus"),
        ("stiffness = 0", "contact.stiffness"),
    ];
    for (keys, key) in cases {
        let text = format!("time.step = 1e-3\ncontact = {{ {keys} }}{FLOOR}");
        assert_eq!(scene(&text).expect_err(keys).key, key);
    }
}

#[test]
fn a_solver_of_rigid_contacts_is_refused_an_elastic_scene() {
    struct Rigid;
    impl Solver for Rigid {
        fn solve(&mut self, _: &Problem, _: &mut [DVec3]) -> Result<SolveReport, SolveError> {
            unreachable!("the scene is refused")
        }
    }
    let scene = scene(&format!("time.step = 1e-3\ncontact.stiffness = 1e6{FLOOR}")).unwrap();
    let error = Simulation::new(scene, Box::new(Rigid)).err().expect("a refusal");
    assert!(error.to_string().contains("only rigid contacts"), "{error}");
}
