//! Elastic contact against closed forms. Each case is a scenario and a check of its history, so that
//! it can be run in this process and on ranks.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::simulations::{FLOOR, assert_near, ball, block, stone};

const G: f64 = 9.81;
const RADIUS: f64 = 0.02;
const BALL_MASS: f64 = 2700.0 * 4.0 / 3.0 * PI * RADIUS * RADIUS * RADIUS;

/// The value of each column after each step.
pub type History = BTreeMap<String, Vec<f64>>;

/// A scenario without its version and its material, and what its history must show.
pub struct Case {
    /// The scenario.
    pub text: String,
    /// Panics unless the history is right. The text says where it ran.
    pub check: fn(&History, &str),
}

/// Every case.
pub fn cases() -> [Case; 4] {
    [loaded_column(), hertz_impact(), sheared_block(), wave_along_a_chain()]
}

fn probe(body: &str) -> String {
    format!("[[probes]]\nname = {body:?}\nbody = {body:?}\n")
}

fn last(history: &History, column: &str) -> f64 {
    history[column][history[column].len() - 1]
}

/// Each contact of five balls carries 100 N and the weight above it.
fn loaded_column() -> Case {
    let mut text =
        format!("time = {{ step = 1e-3, duration = 0.05 }}\ncontact.stiffness = 1e6{FLOOR}");
    for level in 0..5 {
        let load = if level == 4 { "drive.z.force = -100" } else { "" };
        let height = RADIUS * f64::from(1 + 2 * level);
        text += &stone(&format!("ball-{level}"), &ball(RADIUS), [0.0, 0.0, height], load);
    }
    let check = |history: &History, context: &str| {
        let forces = (1..=5).map(|above| 100.0 + f64::from(above) * BALL_MASS * G);
        let settlement = forces.clone().sum::<f64>() / 1e6;
        assert_near(last(history, "ball-4.settlement"), settlement, 1e-3, context);
        assert_near(
            last(history, "max_deflection"),
            (100.0 + 5.0 * BALL_MASS * G) / 1e6,
            1e-3,
            context,
        );
        let energy = forces.map(|force| force * force / 2e6).sum();
        assert_near(last(history, "elastic_energy"), energy, 1e-3, context);
        assert!(last(history, "max_penetration") < 1e-3 * settlement, "{context}");
    };
    Case { text: text + &probe("ball-4"), check }
}

/// Hertz's largest force in N and contact time in s, for two balls that meet at 1 m/s (Johnson 1985,
/// section 11.4).
fn hertz_answer() -> [f64; 2] {
    let (mass, radius, modulus) = (BALL_MASS / 2.0, RADIUS / 2.0, 5e10 / (2.0 * (1.0 - 0.09)));
    let deepest = (15.0 * mass / (16.0 * radius.sqrt() * modulus)).powf(0.4);
    [4.0 / 3.0 * modulus * radius.sqrt() * deepest.powf(1.5), 2.943 * deepest]
}

fn hertz_impact() -> Case {
    let step = hertz_answer()[1] / 250.0;
    let text = format!(
        "gravity = [0, 0, 0]\ntime = {{ step = {step:e}, duration = {:e} }}\n\
         contact = {{ modulus = 5e10, poisson = 0.3 }}\n{}{}{}",
        270.0 * step,
        stone("a", &ball(RADIUS), [-RADIUS - 5.0 * step, 0.0, 0.0], "velocity = [1, 0, 0]"),
        stone("b", &ball(RADIUS), [RADIUS, 0.0, 0.0], ""),
        probe("b"),
    );
    let check = |history: &History, context: &str| {
        let ([force, time], forces) = (hertz_answer(), &history["b.fx"]);
        // The scheme damps by about half of ω h, which is 0.6 % here, for each radian.
        assert_near(forces.iter().copied().fold(0.0, f64::max), force, 0.02, context);
        let touching = forces.iter().filter(|&&force| force > 0.0).count();
        assert_near(touching as f64 * time / 250.0, time, 0.02, context);
    };
    Case { text, check }
}

/// A block on four corners is dragged at 0.2 mm/s: its shear springs stretch, and then it slips.
fn sheared_block() -> Case {
    let upright = "drive = { rx.velocity = 0, ry.velocity = 0, rz.velocity = 0 }";
    let text = format!(
        "time.step = 1e-3\ncontact = {{ friction = 0.5, stiffness = 1e6, shear_stiffness = 5e5 }}\n\
         stages = [{{ duration = 0.02 }}, {{ duration = 0.04, drive.block.x.velocity = 2e-4 }}]\
         {FLOOR}{}{}",
        stone("block", &block([0.2, 0.2, 0.02]), [0.0, 0.0, 0.01], upright),
        probe("block"),
    );
    let check = |history: &History, context: &str| {
        let change = |column: &str| history[column][40] - history[column][25];
        assert_near(-change("block.fx") / change("block.dx"), 4.0 * 5e5, 1e-3, context);
        let weight = 2700.0 * 0.2 * 0.2 * 0.02 * G;
        assert_near(-last(history, "block.fx"), 0.5 * weight, 1e-3, context);
    };
    Case { text, check }
}

/// A piston pushes a chain of balls at 0.1 m/s. A long wave takes `√(m / k)` to pass each ball.
fn wave_along_a_chain() -> Case {
    let mut text = "gravity = [0, 0, 0]\ntime = { step = 1e-4, duration = 0.011 }\n\
                    contact = { friction = 0, stiffness = 1e6 }\n"
        .to_string();
    for place in 0..45 {
        let drive = if place == 0 { "drive.x.velocity = 0.1" } else { "" };
        let position = [2.0 * RADIUS * f64::from(place), 0.0, 0.0];
        text += &stone(&format!("ball-{place}"), &ball(RADIUS), position, drive);
    }
    let check = |history: &History, context: &str| {
        let delay = 0.011 - last(history, "ball-20.dx") / 0.1;
        assert_near(delay, 20.0 * (BALL_MASS / 1e6).sqrt(), 0.01, context);
    };
    Case { text: text + &probe("ball-20"), check }
}
