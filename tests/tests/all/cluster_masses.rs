//! A cluster has the mass, the centre and the inertia of the union of its parts.

use std::f64::consts::PI;

use glam::{DMat3, DQuat, DVec3};
use granum_core::{MassProperties, Pose, Shape};
use granum_tests::simulations::{assert_near, scene, stone};

fn ball(radius: f64, at: [f64; 3]) -> Shape {
    Shape::sphere(radius).unwrap().placed(&Pose::at(at.into()))
}

fn block(size: [f64; 3], at: [f64; 3]) -> Shape {
    Shape::cuboid(size.into()).unwrap().placed(&Pose::at(at.into()))
}

fn solid_block([x, y, z]: [f64; 3], at: [f64; 3]) -> MassProperties {
    let moments = DVec3::new(y * y + z * z, x * x + z * z, x * x + y * y) * x * y * z / 12.0;
    MassProperties {
        volume: x * y * z,
        centroid: at.into(),
        inertia: DMat3::from_diagonal(moments),
    }
}

/// The slice from `from` to `to` along x of a ball of `radius`, whose centre is at x = `centre`.
fn slice(radius: f64, centre: f64, from: f64, to: f64) -> MassProperties {
    let integral = |power: i32| (to.powi(power + 1) - from.powi(power + 1)) / f64::from(power + 1);
    let disc = |power| PI * (radius * radius * integral(power) - integral(power + 2));
    let (volume, middle) = (disc(0), disc(1) / disc(0));
    let axial = 0.5 * (radius * radius * disc(0) - disc(2));
    let across = 0.5 * axial + disc(2) - volume * middle * middle;
    let inertia = DMat3::from_diagonal(DVec3::new(axial, across, across));
    MassProperties { volume, centroid: DVec3::X * (centre + middle), inertia }
}

/// The union of `parts` is that of the `disjoint` solids, as they stand and when turned and moved far.
#[track_caller]
fn assert_union(parts: Vec<Shape>, disjoint: &[MassProperties]) {
    let far =
        Pose::new(DVec3::new(5e3, -2e3, 40.0), DQuat::from_scaled_axis([0.3, 1.1, -0.7].into()));
    let reversed = parts.iter().rev().cloned().collect();
    for (parts, pose) in [(parts, Pose::IDENTITY), (reversed, far)] {
        let found = Shape::cluster(parts).unwrap().placed(&pose).mass_properties();
        let exact = MassProperties::combined(disjoint).placed(&pose);
        let scale = exact.inertia.diagonal().max_element();
        let errors = [
            (found.volume / exact.volume - 1.0).abs(),
            found.centroid.distance(exact.centroid) / (scale / exact.volume).sqrt(),
            (found.inertia - exact.inertia).abs().to_cols_array().into_iter().fold(0.0, f64::max)
                / scale,
        ];
        assert!(errors.iter().all(|&error| error < 1e-4), "{errors:?}");
    }
}

#[test]
fn overlapping_spheres_count_once() {
    let pair = vec![ball(2.0, [-0.5, 0.0, 0.0]), ball(2.0, [0.5, 0.0, 0.0])];
    assert_union(pair, &[slice(2.0, -0.5, -2.0, 0.5), slice(2.0, 0.5, -0.5, 2.0)]);
    // These meet in the plane x = 4.
    let unequal = vec![ball(5.0, [0.0; 3]), ball(3.0, [4.0, 0.0, 0.0])];
    assert_union(unequal, &[slice(5.0, 0.0, -5.0, 4.0), slice(3.0, 4.0, 0.0, 3.0)]);

    // Up to ten spheres of this row share a point.
    let centres = || (0..20).map(|index| 0.2 * f64::from(index));
    let own =
        |x: f64| slice(1.0, x, if x < 0.1 { -1.0 } else { -0.1 }, if x > 3.7 { 1.0 } else { 0.1 });
    let row = centres().map(|x| ball(1.0, [x, 0.0, 0.0])).collect();
    assert_union(row, &centres().map(own).collect::<Vec<_>>());
}

#[test]
fn overlapping_boxes_count_once_where_their_faces_coincide_too() {
    let beam = vec![block([2.0, 1.0, 1.0], [0.0; 3]), block([2.0, 1.0, 1.0], [1.0, 0.0, 0.0])];
    assert_union(beam, &[solid_block([3.0, 1.0, 1.0], [0.5, 0.0, 0.0])]);
    assert_union(vec![block([1.0; 3], [0.0; 3]); 3], &[solid_block([1.0; 3], [0.0; 3])]);

    let plates = vec![block([1.0, 1.0, 0.01], [0.0; 3]), block([1.0, 1.0, 0.01], [0.0, 0.5, 0.0])];
    assert_union(plates, &[solid_block([1.0, 1.5, 0.01], [0.0, 0.25, 0.0])]);
    let cross = vec![block([5.0, 1.0, 1.0], [0.0; 3]), block([1.0, 5.0, 1.0], [0.0; 3])];
    let arm = |y| solid_block([1.0, 2.0, 1.0], [0.0, y, 0.0]);
    assert_union(cross, &[solid_block([5.0, 1.0, 1.0], [0.0; 3]), arm(-1.5), arm(1.5)]);
}

#[test]
fn spheres_boxes_and_hulls_mix() {
    let cube = || block([4.0; 3], [0.0; 3]);
    let solid = solid_block([4.0; 3], [0.0; 3]);
    assert_union(vec![cube(), ball(1.0, [2.5, 0.0, 0.0])], &[solid, slice(1.0, 2.5, -0.5, 1.0)]);
    let tetrahedron = Shape::hull(&[DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z]).unwrap();
    assert_union(vec![ball(1.5, [0.2; 3]), tetrahedron, cube()], &[solid]);
}

#[test]
fn parts_that_only_touch_keep_the_bits_of_their_sum() {
    let turn = Pose::new(DVec3::ONE, DQuat::from_scaled_axis([0.3, 1.1, -0.7].into()));
    let parts = [
        block([0.1; 3], [0.0; 3]),
        block([0.1; 3], [0.1, 0.03, 0.0]),
        ball(0.05, [0.0, 0.0, 0.1]),
        ball(0.05, [0.0, 0.0, 0.2]),
        ball(0.05, [-0.08, -0.09, 0.0]),
    ];
    let cluster = Shape::cluster(parts).unwrap().placed(&turn);
    assert_eq!(cluster.mass_properties(), cluster.summed_mass_properties());
}

#[test]
fn a_scenarios_cluster_weighs_what_its_union_does() {
    let clump = "{ type = 'cluster', shapes = [{ type = 'sphere', radius = 0.03 }, \
                 { type = 'sphere', radius = 0.03, position = [0.03, 0, 0] }] }";
    let bodies = [stone("a", clump, [0.0; 3], ""), stone("b", clump, [1.0; 3], "mass = 2")];
    let scene = scene(&format!("time.step = 1e-3\n{}", bodies.concat())).unwrap();
    let volume = 2.25 * PI * 0.03f64.powi(3);
    assert_near(scene.bodies()[0].mass(), 2700.0 * volume, 1e-4, "mass");
    assert_near(scene.bodies()[1].volume(), volume, 1e-4, "volume");
    let axial = 2.0 * slice(0.03, 0.0, -0.03, 0.015).inertia.x_axis.x;
    assert_near(scene.bodies()[1].inertia().x_axis.x, 2.0 * axial / volume, 1e-4, "inertia");
}
