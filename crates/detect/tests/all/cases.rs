//! Arrangements whose contacts are known.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4};

use granum_core::{Body, ContactLaw, ContactLaws, DQuat, DVec3, Freedom, Pose, Shape, Surface};
use granum_detect::Detector;

use crate::shapes::{Dice, body, contacts, cuboid, floor, laws, least_gap, moved, prism, sphere};

fn turned_cube(turn: DQuat, height: f64) -> Body {
    body(Shape::cuboid(DVec3::ONE).unwrap(), Pose::new(DVec3::Z * height, turn))
}

/// The plane `z = 0`, as a half-space and as the top of a slab.
fn floors() -> [Body; 2] {
    [floor(), cuboid([500.0, 500.0, 1.0], [3.0, 7.0, -0.5])]
}

#[test]
fn a_cube_above_a_cube_has_the_same_contacts_however_the_pair_is_turned_or_scaled() {
    let mut dice = Dice::new(1);
    for scale in [1e-3, 1.0, 1e3] {
        for gap in [5e-4, 0.0, -5e-4].map(|gap| gap * scale) {
            for _ in 0..100 {
                let (side, pose) = (0.04 * scale, dice.pose(scale));
                let pair = [0.0, side + gap].map(|z| cuboid([side; 3], [0.0, 0.0, z]));
                let found = contacts(&moved(pair, &pose), 1e-4 * scale);
                assert_eq!(found.len(), 4);
                for contact in found {
                    assert!(contact.normal.abs_diff_eq(pose.orientation * DVec3::Z, 1e-9));
                    assert!((contact.gap - gap).abs() < 1e-9 * side);
                    let arm = (pose.orientation.conjugate() * contact.arms[0]).abs();
                    assert!(arm.abs_diff_eq(DVec3::new(side, side, side + gap) / 2.0, 1e-6 * side));
                }
            }
        }
    }
}

#[test]
fn a_corner_an_edge_and_a_face_give_one_two_and_four_points() {
    let on_corner = DQuat::from_rotation_arc(DVec3::ONE.normalize(), DVec3::Z);
    let on_edge = DQuat::from_rotation_x(FRAC_PI_4);
    let stances =
        [(on_corner, 0.75_f64.sqrt(), 1), (on_edge, FRAC_1_SQRT_2, 2), (DQuat::IDENTITY, 0.5, 4)];
    for (turn, height, count) in stances {
        for floor in floors() {
            let found = contacts(&[turned_cube(turn, height), floor], 0.0);
            assert_eq!(found.len(), count);
            assert!(found.iter().all(|c| c.gap.abs() < 1e-9 && c.normal.z < -1.0 + 1e-12));
        }
    }
    let across = turned_cube(DQuat::from_rotation_y(FRAC_PI_4), 2.0 * FRAC_1_SQRT_2);
    assert_eq!(contacts(&[turned_cube(on_edge, 0.0), across], 0.0).len(), 1);
}

#[test]
fn each_point_of_a_tilted_face_has_its_own_gap() {
    let tilt = 0.004_f64;
    for floor in floors() {
        let cube = turned_cube(DQuat::from_rotation_x(tilt), 0.5 * (tilt.cos() + tilt.sin()));
        let mut gaps: Vec<f64> = contacts(&[floor, cube], 0.0).iter().map(|c| c.gap).collect();
        gaps.sort_by(f64::total_cmp);
        assert_eq!(gaps.len(), 4);
        for (gap, expected) in gaps.iter().zip([0.0, 0.0, tilt.sin(), tilt.sin()]) {
            assert!((gap - expected).abs() < 1e-9, "{gaps:?}");
        }
    }
}

#[test]
fn a_prism_stands_on_four_points_around_its_centre_that_noise_does_not_move() {
    let mut dice = Dice::new(2);
    for floor in floors() {
        let mut pair = [floor, body(prism(8), Pose::at(DVec3::Z * 0.5))];
        let mut detector = Detector::new();
        let first = detector.detect(&pair, &[Some(0.0); 2], &laws()).to_vec();
        assert_eq!(first.len(), 4);
        assert!(first.iter().map(|c| c.arms[1].truncate()).sum::<glam::DVec2>().length() < 1e-9);
        for _ in 0..50 {
            dice.shake(&mut pair[1], 1e-7);
            for (index, contact) in
                detector.detect(&pair, &[Some(0.0); 2], &laws()).iter().enumerate()
            {
                assert!(
                    first.iter().any(|old| old.arms[1].distance(contact.arms[1]) < 1e-4),
                    "{index}"
                );
            }
        }
    }
}

#[test]
fn nothing_snags_on_the_joint_between_flush_bricks() {
    let mut dice = Dice::new(3);
    let on_corner = DQuat::from_rotation_arc(DVec3::ONE.normalize(), DVec3::Z);
    let on_edge = turned_cube(DQuat::from_rotation_y(FRAC_PI_4), FRAC_1_SQRT_2);
    let on_corner = turned_cube(on_corner, 0.75_f64.sqrt());
    for start in
        [turned_cube(DQuat::IDENTITY, 0.5), on_edge, on_corner, sphere(0.5, [0.0, 0.0, 0.5])]
    {
        for sunk in [0.0, 1e-9, 1e-5, -1e-5] {
            let (frame, mut detector) = (dice.pose(10.0), Detector::new());
            for tick in -600..600 {
                let mut slider = start.clone();
                slider.pose.position += DVec3::new(f64::from(tick) * 1e-3 + 1e-7, 0.0, -sunk);
                let [left, right] = [-1.0, 1.0].map(|x| cuboid([2.0, 1.0, 1.0], [x, 0.0, -0.5]));
                slider.velocity.linear = frame.orientation * DVec3::X;
                let bodies = moved([slider, left, right], &frame);
                let found = detector.detect(&bodies, &[Some(1e-3); 3], &laws());
                let on_slider: Vec<_> = found.iter().filter(|c| c.bodies[0] == 0).collect();
                assert!(least_gap(on_slider.iter().copied()) < 2e-5, "unsupported at {tick}");
                for contact in on_slider {
                    let closing = 1e-3 * contact.normal.dot(frame.orientation * DVec3::X);
                    assert!(
                        closing <= contact.gap.max(0.0) + 1e-9,
                        "{sunk} at {tick}: {contact:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_real_step_does_stop_a_sliding_block() {
    let found =
        contacts(&[cuboid([1.0; 3], [0.0, 0.0, 0.5]), cuboid([1.0; 3], [1.0, 0.0, -0.498])], 0.0);
    assert!(!found.is_empty());
    assert!(found.iter().all(|contact| contact.normal.abs_diff_eq(DVec3::X, 1e-9)));
}

#[test]
fn fast_grains_meet_before_they_could_pass_through_each_other() {
    let pair = [0.0, 0.12].map(|x| cuboid([0.03; 3], [x, 0.0, 0.0]));
    assert!((least_gap(&contacts(&pair, 50.0 * 1e-3)) - 0.09).abs() < 1e-12);
    assert_eq!(contacts(&pair, 0.04), []);
}

#[test]
fn the_point_lies_nearer_the_smaller_body() {
    let found = contacts(&[sphere(3.0, [0.0; 3]), sphere(1.0, [8.0, 0.0, 0.0])], 2.0);
    assert_eq!(found[0].arms, [6.0 * DVec3::X, -2.0 * DVec3::X]);
    let concentric = contacts(&[sphere(3.0, [0.0; 3]), sphere(1.0, [0.0; 3])], 0.0);
    assert!(concentric[0].gap == -4.0 && concentric[0].normal.is_normalized());
}

#[test]
fn laws_freedom_and_presence_decide_which_pairs_count() {
    let ball = Shape::sphere(1.0).unwrap().with_surface(Surface(1));
    let mut bodies = [floor(), body(ball, Pose::at(DVec3::Z * 4.0)), floor()];
    let (mut laws, mut detector) = (ContactLaws::new(2, None), Detector::new());
    let mut pairs = |bodies: &[Body], reach, laws: &ContactLaws| -> Vec<[u32; 2]> {
        let found = detector.detect(bodies, &[Some(0.0), reach, Some(0.0)], laws);
        found.iter().map(|contact| contact.bodies).collect()
    };
    assert!(pairs(&bodies, Some(5.0), &laws).is_empty());
    let mut law = ContactLaw::coulomb(0.5);
    laws.set([Surface(0), Surface(1)], Some(law));
    assert!(pairs(&bodies, Some(0.0), &laws).is_empty());
    law.least_margin = 3.5;
    laws.set([Surface(0), Surface(1)], Some(law));
    assert_eq!(pairs(&bodies, Some(0.0), &laws), [[0, 1], [1, 2]]);
    for absent in [None, Some(f64::NAN), Some(f64::INFINITY)] {
        assert!(pairs(&bodies, absent, &laws).is_empty());
    }
    for (freedom, count) in [(Freedom::ALL, 2), (Freedom::NONE, 0), (Freedom::ALL, 2)] {
        bodies[1].set_freedom(freedom).unwrap();
        assert_eq!(pairs(&bodies, Some(0.0), &laws).len(), count);
    }
}
