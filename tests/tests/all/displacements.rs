//! Drives that prescribe a displacement.

use std::f64::consts::TAU;

use glam::DQuat;
use granum_tests::simulations::*;

fn cube(head: &str, keys: &str) -> String {
    format!("{head}\n{}", stone("cube", &block([0.1; 3]), [0.0; 3], keys))
}

#[test]
fn a_body_is_on_its_path_after_every_step() {
    // The kinks of the table fall between steps, and the second stage has another step.
    let keys = "drive.x.displacement = [[0, 1], [0.0105, 1.021], [0.0305, 1.001]]\n\
                drive.z.displacement = { amplitude = 0.01, frequency = 90, phase = 1 }\n\
                drive.ry.displacement = { mean = 2, ramp = 0.0333 }\n\
                [[stages]]\nname = 'a'\nduration = 0.02\n[[stages]]\nname = 'b'\nduration = 1\nstep = 7e-4";
    for theta in [0.5, 1.0] {
        let text = cube(&format!("time = {{ step = 1e-3, theta = {theta} }}"), keys);
        watch(start(&text, &default_solver()), |now| {
            let (time, pose) = (now.time(), now.bodies()[0].pose);
            let x = (2.0 * time).min(0.0315 - time).max(if time > 0.0305 { 1e-3 } else { 0.0 });
            let z = 0.01 * ((TAU * 90.0 * time + 1.0).sin() - 1.0_f64.sin());
            assert!(
                (pose.position.x - x).abs().max((pose.position.z - z).abs()) < 1e-12,
                "{time}: {pose:?}"
            );
            let turn = DQuat::from_rotation_y(2.0 * (time / 0.0333).min(1.0));
            assert!(pose.orientation.abs_diff_eq(turn, 1e-12), "{time}: {pose:?}");
        });
    }
}

#[test]
fn a_shaken_table_carries_a_block_without_overlap() {
    let keys = "fixed = true\ndrive.z.displacement = { amplitude = 2e-3, frequency = 5, phase = 1.5707963267948966 }";
    let rider = stone("rider", &block([0.05; 3]), [0.0, 0.0, 0.075], "mass = 3");
    let text =
        cube("time = { step = 1e-3, duration = 0.4 }\ncontact.friction = 0.5", keys) + &rider;
    watch(start(&text, &default_solver()), |now| {
        let gap = body(now, "rider").pose.position.z - body(now, "cube").pose.position.z - 0.075;
        assert!(gap.abs() < 1e-6 && penetration(now) < 1e-8, "{gap} at {}", now.time());
        // The force is the mean over the step, and so that of its middle.
        let acceleration = -2e-3 * (TAU * 5.0).powi(2) * (TAU * 5.0 * (now.time() - 5e-4)).cos();
        // The rider starts to move half a step after the table, and has caught up by the third.
        if now.steps() > 2 {
            assert_near(force(now, "rider").z, 3.0 * (9.81 + acceleration), 5e-3, now.time());
        }
    });
}

#[test]
fn a_displacement_that_never_changes_is_refused() {
    let error = scene(&cube("time.step = 1e-3", "drive.x.displacement = 0.01")).err().unwrap();
    assert!(error.key.ends_with("displacement") && error.message.contains("`ramp`"), "{error}");
}
