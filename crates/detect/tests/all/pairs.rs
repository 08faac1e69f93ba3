//! Random pairs against brute force and parry.

use granum_core::{Body, Contact, DQuat, DVec3, Geometry, Pose, Shape};
use granum_detect::{Detector, gap};
use parry3d_f64::shape::SharedShape;

use crate::oracle::Convex;
use crate::shapes::{Dice, body, contacts, laws, least_gap};

fn random_pair(dice: &mut Dice) -> [Body; 2] {
    let other = match dice.below(8) {
        0 => Shape::half_space(dice.vector()).unwrap(),
        _ => dice.convex(),
    };
    let mut pair = [body(dice.convex(), dice.pose(0.8)), body(other, dice.pose(0.8))];
    pair.rotate_left(dice.below(2) as usize);
    pair
}

/// Moves the second body along the normal until the gap is about `target`.
fn bring_to(pair: &mut [Body; 2], target: f64) {
    let found = contacts(pair, 1e4);
    if let Some(contact) = found.first() {
        pair[1].pose.position += (target - least_gap(&found)) * contact.normal;
    }
}

fn solids(pair: &[Body; 2]) -> [Convex; 2] {
    pair.each_ref().map(Convex::new)
}

/// Both arms lead to one point, and the surfaces lie where the gap says on either side of it.
fn assert_on_both_surfaces(pair: &[Body; 2], contact: &Contact) {
    let [point, other] = [0, 1].map(|side| pair[side].pose.position + contact.arms[side]);
    assert!(point.distance(other) < 1e-12 && contact.normal.is_normalized());
    let share = 1.0 / (1.0 + pair[1].size() / pair[0].size());
    for (solid, offset) in solids(pair).iter().zip([-share, 1.0 - share]) {
        let off = solid.gap(&Convex::point(point + offset * contact.gap * contact.normal));
        assert!(off.abs() < 1e-6, "{off:e} off the surface: {contact:?}");
    }
}

#[test]
fn gaps_agree_with_brute_force_apart_touching_and_overlapping() {
    let mut dice = Dice::new(1);
    for case in 0..1500 {
        let mut pair = random_pair(&mut dice);
        if case % 3 > 0 {
            let sign = dice.between(-1.0, 1.0).signum();
            bring_to(&mut pair, sign * 10f64.powf(dice.between(-17.0, -1.0)));
        }
        let [a, b] = solids(&pair);
        let (expected, found) = (a.gap(&b), gap(&pair[0], &pair[1]));
        assert!((found - expected).abs() < 2e-7, "case {case}: {found:e}, not {expected:e}");
        for contact in contacts(&pair, 10.0) {
            assert!((a.separation(&b, contact.normal) - expected).abs() < 1e-6, "case {case}");
            assert!(contact.gap > expected - 1e-7, "case {case}");
            assert_on_both_surfaces(&pair, &contact);
        }
    }
}

#[test]
fn gaps_agree_with_brute_force_where_faces_and_edges_line_up() {
    let mut dice = Dice::new(2);
    for case in 0..3000 {
        let noise = [0.0, 1e-15, 1e-10, 1e-7, 1e-4][case % 5];
        let frame = if case % 2 == 0 { Pose::IDENTITY } else { dice.pose(100.0) };
        let pair = [(); 2].map(|()| {
            let size = (dice.vector() + 2.0).round();
            let eighths = f64::from(dice.below(3)) * std::f64::consts::FRAC_PI_4;
            let turn = DQuat::from_axis_angle(DVec3::AXES[dice.below(3) as usize], eighths);
            let pose = Pose::new((3.0 * dice.vector()).round() / 2.0, turn);
            let mut block = body(Shape::cuboid(size).unwrap(), frame.compose(&pose));
            dice.shake(&mut block, noise);
            block
        });
        let [a, b] = solids(&pair);
        let (expected, found) = (a.gap(&b), gap(&pair[0], &pair[1]));
        assert!((found - expected).abs() < 3e-6, "case {case}: {found:e}, not {expected:e}");
    }
}

#[test]
fn gaps_agree_with_brute_force_for_needles_flakes_and_vast_walls() {
    let mut dice = Dice::new(6);
    for case in 0..1000 {
        let mut pair = [3.0, 0.0].map(|largest| {
            let scale = 10f64.powf(dice.between(-0.1, largest));
            let axes = scale * (dice.vector() - 1.0).map(|power| 10f64.powf(power));
            let points: Vec<_> = (0..12).map(|_| axes * dice.vector()).collect();
            let shape = if case % 2 == 0 { Shape::cuboid(axes) } else { Shape::hull(&points) };
            body(shape.unwrap(), dice.pose(0.3 * scale))
        });
        let size = pair[0].size().min(pair[1].size());
        let sign = dice.between(-1.0, 1.0).signum();
        bring_to(&mut pair, sign * size * 10f64.powf(dice.between(-12.0, -1.0)));
        let [a, b] = solids(&pair);
        let (expected, found) = (a.gap(&b), gap(&pair[0], &pair[1]));
        assert!((found - expected).abs() < 1e-5 * size, "case {case}: {found:e}, not {expected:e}");
    }
}

#[test]
fn gaps_agree_with_parry() {
    let mut dice = Dice::new(3);
    let origin = parry3d_f64::math::Pose::IDENTITY;
    for case in 0..400 {
        let large = if case % 20 == 0 { dice.grain(1000) } else { dice.polyhedron() };
        let pair = [body(large, dice.pose(0.7)), body(dice.grain(30), dice.pose(0.7))];
        let [a, b] = solids(&pair).map(|solid| SharedShape::convex_hull(&solid.vertices).unwrap());
        let contact = parry3d_f64::query::contact(&origin, &*a, &origin, &*b, 10.0).unwrap();
        let (expected, found) = (contact.unwrap().dist, gap(&pair[0], &pair[1]));
        assert!((found - expected).abs() < 1e-6, "case {case}: {found:e}, not {expected:e}");
    }
}

#[test]
fn a_pair_that_rolls_and_slides_keeps_its_gap_right_and_its_identity() {
    let mut dice = Dice::new(4);
    for case in 0..40 {
        let (mut pair, mut detector) = (random_pair(&mut dice), Detector::new());
        let mut before = 0;
        for step in 0..50 {
            dice.shake(&mut pair[1], 0.03);
            bring_to(&mut pair, 1e-5 * dice.between(-1.0, 1.0));
            let found = detector.detect(&pair, &[Some(0.0); 2], &laws());
            let [a, b] = solids(&pair);
            if let Some(contact) = found.first() {
                let (gap, least) = (least_gap(found), a.gap(&b));
                assert!((gap - a.separation(&b, contact.normal)).abs() < 1e-6, "{case}, {step}");
                // At a ridge an overlap stays with its facet, though the next may be a little shallower.
                assert!((gap - least).abs() < 1e-6 - 10.0 * least.min(0.0), "{case}, {step}");
            }
            let mut previous: Vec<u32> =
                found.iter().filter_map(|contact| contact.previous).collect();
            previous.sort_unstable();
            previous.dedup();
            assert_eq!(previous.len(), found.len().min(before), "case {case}, step {step}");
            before = found.len();
        }
    }
}

/// Two polyhedra with a face of each nearly flat on the other, or else at any angle.
fn leaning_pair(dice: &mut Dice, flat: bool) -> [Body; 2] {
    let mut pair = [(); 2].map(|()| body(dice.polyhedron(), dice.pose(0.8)));
    if flat {
        let [(below, up), (above, down)] = pair.each_ref().map(|body| {
            let part = &body.shape().parts()[0];
            let Geometry::Polyhedron(solid) = &part.geometry else { unreachable!() };
            let corners = solid.face(0).iter().map(|&vertex| solid.vertices()[vertex as usize]);
            let middle = corners.sum::<DVec3>() / solid.face(0).len() as f64;
            (part.pose.transform(middle), solid.planes()[0].normal)
        });
        let tilt = DQuat::from_scaled_axis(10f64.powf(dice.between(-5.0, -2.0)) * dice.vector());
        let turn = tilt * DQuat::from_rotation_arc(down, -up);
        pair[1].pose = pair[0].pose.compose(&Pose::new(below - turn * above, turn));
    }
    bring_to(&mut pair, 1e-3);
    pair
}

#[test]
fn a_pair_that_creeps_keeps_its_features_for_a_while_and_its_points_exact() {
    let mut dice = Dice::new(7);
    let (mut steps, mut kept, mut several) = (0, 0, 0);
    for case in 0..300 {
        let (mut pair, mut detector) = (leaning_pair(&mut dice, case % 2 == 0), Detector::new());
        let (shift, turn) = (3e-5 * dice.vector(), DQuat::from_scaled_axis(6e-5 * dice.vector()));
        for step in 0..30 {
            pair[1].pose =
                Pose::new(pair[1].pose.position + shift, turn * pair[1].pose.orientation);
            let before = detector.state();
            let found = detector.detect(&pair, &[Some(0.0); 2], &laws()).to_vec();
            if found.is_empty() {
                continue;
            }
            let [a, b] = solids(&pair);
            let error = least_gap(&found) - a.gap(&b);
            // No point is too deep, and any search may pass over the deepest for one that is level with it.
            let level = 1e-5 * pair[0].size().min(pair[1].size());
            assert!((-1e-7..level).contains(&error), "case {case}, step {step}: {error:e}");
            found.iter().for_each(|contact| assert_on_both_surfaces(&pair, contact));
            // A search would have noted the new poses.
            let is_kept = u32::from(detector.state() == before);
            (steps, kept) = (steps + 1, kept + is_kept);
            several += is_kept * u32::from(found.len() > 1);
        }
    }
    assert!(2 * kept > steps && several > 2000, "{kept} of {steps}, {several} with several points");
}

#[test]
fn a_tip_that_comes_out_behind_a_blade_is_no_longer_held_by_its_front() {
    let hull = |points: &[[f64; 3]]| {
        let points: Vec<_> = points.iter().map(|&point| DVec3::from(point)).collect();
        body(Shape::hull(&points).unwrap(), Pose::IDENTITY)
    };
    let blade = hull(&[[0.0, -3.0, 0.0], [0.0, 3.0, 0.0], [-3.0, 0.0, 0.0], [-3.0, 0.0, -1.0]]);
    // The hook leans away from the blade, so that it clears the edge while its tip is beneath it.
    let hook = hull(&[[0.0; 3], [3.0, 1.0, 0.1], [3.0, -1.0, 0.1], [3.0, 0.0, 1.0]]);
    let (mut pair, mut detector) = ([blade, hook], Detector::new());
    pair[1].pose.position.x -= 0.005;
    assert!(least_gap(detector.detect(&pair, &[Some(0.0); 2], &laws())).abs() < 1e-12);
    pair[1].pose.position.z -= 0.02;
    let [a, b] = solids(&pair);
    let found = least_gap(detector.detect(&pair, &[Some(0.1); 2], &laws()));
    assert!(found > 0.0 && (found - a.gap(&b)).abs() < 1e-9, "{found}");
}

/// The point of a manifold: a small motion that closes none of its gaps causes no overlap.
#[test]
fn the_points_guard_against_every_small_motion() {
    let mut dice = Dice::new(5);
    let (mut worst, mut guarded) = (0.0_f64, 0);
    for _ in 0..3000 {
        let mut pair = random_pair(&mut dice);
        bring_to(&mut pair, 0.0);
        let found = contacts(&pair, 0.005);
        let Some(normal) = found.first().map(|contact| contact.normal) else { continue };
        let spin = 3e-3 * dice.vector();
        let rise = |contact: &Contact| contact.gap + normal.dot(spin.cross(contact.arms[1]));
        pair[1].pose.position -= normal * found.iter().map(rise).fold(f64::INFINITY, f64::min);
        pair[1].pose.orientation = DQuat::from_scaled_axis(spin) * pair[1].pose.orientation;
        worst = worst.min(gap(&pair[0], &pair[1]));
        guarded += 1;
    }
    // The motion is linearised, which alone costs the turn squared times the arm.
    assert!(worst > -5e-5, "{worst:e}");
    assert!(guarded > 2950, "{guarded}");
}
