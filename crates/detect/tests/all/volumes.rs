//! Volumes against closed forms and brute force.

use std::f64::consts::PI;

use granum_core::{Body, DVec3, Pose, Shape};
use granum_detect::{overlap_volume, volume_in_box};

use crate::oracle::Convex;
use crate::shapes::{Dice, body, contacts, cuboid, floor, least_gap, moved, sphere};

const BALL: f64 = 4.0 / 3.0 * PI;

fn overlap(bodies: &[Body]) -> f64 {
    overlap_volume(bodies, &contacts(bodies, 0.0))
}

#[test]
fn overlaps_have_their_closed_forms_in_any_frame() {
    let (ball, cap) = (|| sphere(1.0, [0.0, 0.0, 0.75]), PI * 0.0625 * 2.75 / 3.0);
    // Two balls of radii 1 and 2, their centres 2.5 apart.
    let lens = PI * 0.25 * (6.25 + 5.0 - 3.0 + 10.0 + 12.0 - 12.0) / 30.0;
    let cases = [
        ([cuboid([1.0; 3], [0.0; 3]), cuboid([1.0; 3], [0.0, 0.0, 0.999])], 1e-3),
        ([cuboid([1.0; 3], [0.0; 3]), cuboid([1.0; 3], [0.5, 0.25, 0.9])], 0.0375),
        ([cuboid([1.0; 3], [0.0; 3]), cuboid([1.0; 3], [0.0; 3])], 1.0),
        ([cuboid([1.0; 3], [0.0; 3]), cuboid([9.0; 3], [1.0; 3])], 1.0),
        ([cuboid([1.0; 3], [0.0; 3]), cuboid([1.0; 3], [0.0, 0.0, 1.0])], 0.0),
        ([cuboid([1.0; 3], [0.0, 0.0, 0.25]), floor()], 0.25),
        ([cuboid([1.0; 3], [0.0, 0.0, -7.0]), floor()], 1.0),
        ([ball(), floor()], cap),
        ([ball(), cuboid([9.0, 9.0, 2.0], [0.0, 0.0, -1.0])], cap),
        ([ball(), cuboid([4.0, 4.0, 2.0], [2.0, 2.0, -1.0])], cap / 4.0),
        ([ball(), cuboid([0.5; 3], [0.1, 0.2, 0.75])], 0.125),
        ([ball(), sphere(2.0, [2.5, 0.0, 0.75])], lens),
        ([ball(), sphere(2.0, [0.0; 3])], BALL),
    ];
    let mut dice = Dice::new(1);
    for (case, (pair, expected)) in cases.into_iter().enumerate() {
        for frame in [Pose::IDENTITY, dice.pose(5.0), dice.pose(5.0)] {
            let found = overlap(&moved(pair.clone(), &frame));
            assert!((found - expected).abs() < 1e-12, "case {case}: {found}, not {expected}");
        }
    }
}

#[test]
fn overlaps_of_polyhedra_agree_with_brute_force() {
    let mut dice = Dice::new(2);
    for case in 0..2000 {
        let other =
            if case % 9 == 0 { Shape::half_space(DVec3::Z).unwrap() } else { dice.polyhedron() };
        let mut pair = [body(dice.polyhedron(), dice.pose(0.4)), body(other, dice.pose(0.4))];
        let found = contacts(&pair, 10.0);
        let Some(contact) = found.first() else { continue };
        let depth = 10f64.powf(dice.between(-4.0, 0.0));
        pair[1].pose.position -= (depth + least_gap(&found)) * contact.normal;
        let [a, b] = pair.each_ref().map(Convex::new);
        let expected = a.shared_volume(&b, contact.normal * 0.1 / depth);
        let mut pressed = *contact;
        pressed.gap = -depth;
        let found = overlap_volume(&pair, &[pressed]);
        // A merged face is flat to 1e-6, and the sliver's area is about 3 volume / depth.
        assert!(
            (found - expected).abs() <= 3e-6 * expected / depth,
            "case {case}: {found:e}, not {expected:e}"
        );
    }
}

#[test]
fn each_pair_of_a_long_list_counts_once() {
    let row = (0..700).map(|i| cuboid([1.0; 3], [2.0 * f64::from(i), 0.0, 0.4]));
    let bodies: Vec<_> = [floor(), sphere(1.0, [-5.0, 0.0, 0.0])].into_iter().chain(row).collect();
    assert!((overlap(&bodies) - (70.0 + BALL / 2.0)).abs() < 1e-9);
}

#[test]
fn a_box_holds_the_closed_form_of_a_ball_or_a_block() {
    let (ball, vast) = (sphere(1.0, [0.0; 3]), DVec3::INFINITY);
    let cases = [
        (-vast, vast, BALL),
        (DVec3::ZERO, vast, BALL / 8.0),
        (DVec3::new(0.0, 0.0, -1.0), DVec3::ONE, BALL / 4.0),
        (DVec3::splat(-0.5), DVec3::splat(0.5), 1.0),
        (DVec3::splat(-0.8), DVec3::splat(0.8), BALL - 6.0 * PI * 0.04 * 2.8 / 3.0),
        (DVec3::splat(0.6), vast, 0.0),
        (DVec3::ONE, -DVec3::ONE, 0.0),
    ];
    for (min, max, expected) in cases {
        assert!((volume_in_box(&ball, min, max) - expected).abs() < 1e-12, "{min} to {max}");
    }
    let block = cuboid([1.0, 2.0, 3.0], [0.5, 1.0, 1.5]);
    assert!((volume_in_box(&block, DVec3::ZERO, DVec3::new(1.0, 5.0, 2.0)) - 4.0).abs() < 1e-12);
    assert_eq!(volume_in_box(&floor(), -vast, vast), 0.0);
}

#[test]
fn the_boxes_of_a_grid_share_out_a_body() {
    let mut dice = Dice::new(3);
    for _ in 0..200 {
        let grain = body(dice.cluster(2), dice.pose(0.3));
        let ticks = [
            DVec3::splat(-9.0),
            0.3 * dice.vector() - 0.3,
            0.3 * dice.vector() + 0.3,
            DVec3::splat(9.0),
        ];
        let corner = |[i, j, k]: [usize; 3]| DVec3::new(ticks[i].x, ticks[j].y, ticks[k].z);
        let cells = (0..27).map(|cell| [cell % 3, cell / 3 % 3, cell / 9]);
        let sum: f64 =
            cells.map(|c| volume_in_box(&grain, corner(c), corner(c.map(|i| i + 1)))).sum();
        assert!((sum / grain.volume() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_ball_cut_by_a_box_agrees_with_quadrature() {
    let mut dice = Dice::new(4);
    for _ in 0..20 {
        let (min, n) = (0.6 * dice.vector() - 0.4, 300);
        let size = 1.0 + 0.7 * dice.vector();
        let column = |cell: u32| {
            let middle =
                (DVec3::new(f64::from(cell % n), f64::from(cell / n), 0.0) + 0.5) / f64::from(n);
            let half = (1.0 - (min + size * middle).truncate().length_squared()).max(0.0).sqrt();
            (half.min(min.z + size.z) - min.z.max(-half)).max(0.0)
        };
        let expected = (0..n * n).map(column).sum::<f64>() * size.x * size.y / f64::from(n * n);
        assert!((volume_in_box(&sphere(1.0, [0.0; 3]), min, min + size) - expected).abs() < 1e-4);
    }
}
