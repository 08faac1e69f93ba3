use std::f64::consts::{PI, TAU};

use glam::DQuat;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::{Body, Freedom, Pose, Shape, StoredBodies};

fn in_cube(rng: &mut ChaCha8Rng) -> DVec3 {
    DVec3::from_array(std::array::from_fn(|_| rng.random_range(-1.0..1.0)))
}

fn turn(rng: &mut ChaCha8Rng) -> DQuat {
    DQuat::from_scaled_axis(3.0 * in_cube(rng))
}

/// The points of an `n` x `n` grid on each face of a cube with side 1; those on edges repeat.
fn gridded_cube(n: usize) -> Vec<DVec3> {
    let tick = |i: usize| i as f64 / (n - 1) as f64;
    let nodes = (0..n * n).flat_map(|i| [0.0, 1.0].map(|side| (side, tick(i / n), tick(i % n))));
    nodes.flat_map(|(a, b, c)| [[a, b, c], [c, a, b], [b, c, a]]).map(DVec3::from).collect()
}

fn prism(sides: usize) -> Vec<DVec3> {
    let rim = (0..sides).map(|i| (TAU * i as f64 / sides as f64).sin_cos());
    rim.flat_map(|(y, x)| [DVec3::new(x, y, 0.0), DVec3::new(x, y, 1.0)]).collect()
}

fn assert_closed_around(hull: &Polyhedron, points: &[DVec3]) {
    assert_eq!(hull.vertices().len() + hull.faces().len(), hull.edges().count() + 2);
    let slack = 2e-5 * hull.bounding_ball().1;
    for plane in hull.planes() {
        let top = hull.vertices()[hull.support(plane.normal) as usize];
        assert!(plane.height(top).abs() < slack);
        assert!(points.iter().all(|&point| plane.height(point) < slack));
    }
}

fn assert_solid(found: MassProperties, volume: f64, centroid: DVec3, inertia: DMat3) {
    assert!((found.volume / volume - 1.0).abs() < 1e-12, "{found:?}");
    assert!(found.centroid.abs_diff_eq(centroid, 1e-12), "{found:?}");
    assert!(found.inertia.abs_diff_eq(inertia, 1e-12 * inertia.x_axis.x), "{found:?}");
}

#[test]
fn a_noisy_gridded_cube_has_eight_corners_and_six_faces() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for case in 0..300 {
        let (turn, noise) = (turn(&mut rng), [1e-9, 0.0, 1e-13][case % 3]);
        let grid = gridded_cube(5).into_iter();
        let points: Vec<_> = grid.map(|p| turn * p * 0.04 + noise * in_cube(&mut rng)).collect();
        let hull = Polyhedron::hull(&points).unwrap();
        assert_eq!((hull.vertices().len(), hull.faces().len()), (8, 6), "case {case}");
        assert!((hull.mass_properties().volume / 6.4e-5 - 1.0).abs() < 1e-6);
    }
}

#[test]
fn points_without_volume_are_refused() {
    let turn = DQuat::from_scaled_axis(DVec3::new(0.3, 0.5, 0.7));
    let squashed = |keep: DVec3| gridded_cube(4).iter().map(|&p| turn * (p * keep)).collect();
    let clouds: [Vec<DVec3>; 5] = [
        vec![],
        vec![DVec3::ONE],
        squashed(DVec3::ZERO),
        squashed(DVec3::X),
        squashed(DVec3::new(1.0, 1.0, 0.0)),
    ];
    for cloud in clouds {
        assert_eq!(Polyhedron::hull(&cloud), Err(ShapeError::Flat));
    }
}

#[test]
fn absurd_numbers_are_refused() {
    let with = |x: f64| Polyhedron::hull(&[DVec3::ZERO, DVec3::Y, DVec3::Z, DVec3::X * x]);
    assert_eq!(with(f64::NAN), Err(ShapeError::NotFinite));
    assert_eq!(with(f64::INFINITY), Err(ShapeError::NotFinite));
    assert_eq!(with(1e300), Err(ShapeError::OutOfScale(1e300)));
    assert_eq!(with(1.0).unwrap().scaled(-1.0), Err(ShapeError::BadLength(-1.0)));
    assert_eq!(with(1.0).unwrap().scaled(1e-200), Err(ShapeError::OutOfScale(1e-200)));
}

#[test]
fn hulls_are_closed_and_hold_their_points_at_any_noise_and_scale() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for case in 0..600 {
        let count = rng.random_range(8..80);
        let cloud = match case % 4 {
            0 => gridded_cube(4),
            1 => prism(count),
            2 => (0..count).map(|_| in_cube(&mut rng).normalize()).collect(),
            _ => (0..4 * count).map(|_| (2.0 * in_cube(&mut rng)).round()).collect(),
        };
        let noise = 10f64.powf(rng.random_range(-18.0..-3.0));
        let (turn, scale) = (turn(&mut rng), 10f64.powf(rng.random_range(-6.0..6.0)));
        let moved = cloud.iter().map(|&p| scale * (turn * p + noise * in_cube(&mut rng)));
        let points: Vec<_> = moved.collect();
        let hull = Polyhedron::hull(&points).unwrap();
        assert_closed_around(&hull, &points);

        // The checks on stored bodies must pass every hull, however thin its triangles.
        let body = Body::new(Shape::polyhedron(hull), Pose::IDENTITY, 1.0, Freedom::NONE).unwrap();
        let bodies = vec![body];
        assert_eq!(StoredBodies::of(&bodies).into_bodies(), Ok(bodies), "case {case}");
    }
}

#[test]
fn a_topology_with_any_wrong_index_is_refused() {
    let hull = Polyhedron::hull(&prism(5)).unwrap();
    let neighbours = |vertex| hull.half_edges(vertex).iter().map(|edge| edge.to).collect();
    let lists: Vec<Vec<u32>> =
        hull.faces().map(<[u32]>::to_vec).chain((0..10).map(neighbours)).collect();
    let reconnect = |lists: &[Vec<u32>]| Topology::reconnect(&lists[..7], &lists[7..]);
    assert!(reconnect(&lists).is_some());
    for (list, indices) in lists.iter().enumerate() {
        for (place, &right) in indices.iter().enumerate() {
            for wrong in (0..=10).filter(|&wrong| wrong != right) {
                let mut damaged = lists.clone();
                damaged[list][place] = wrong;
                assert!(reconnect(&damaged).is_none(), "{damaged:?}");
            }
        }
    }

    let topology = reconnect(&lists).unwrap();
    let mut dented = hull.vertices().to_vec();
    dented[0] = hull.bounding_ball().0;
    assert_eq!(Polyhedron::from_topology(dented.into(), topology.clone()), None);
    let inside_out = hull.vertices().iter().map(|&vertex| -vertex).collect();
    assert_eq!(Polyhedron::from_topology(inside_out, topology), None);
}

#[test]
fn a_thin_plate_and_a_prism_keep_their_faces() {
    let plate: Vec<_> = gridded_cube(3).iter().map(|&p| p * DVec3::new(1e3, 1e3, 0.01)).collect();
    assert_eq!(Polyhedron::hull(&plate).unwrap().faces().len(), 6);
    let prism = Polyhedron::hull(&prism(8)).unwrap();
    let mut sides: Vec<_> = prism.faces().map(<[u32]>::len).collect();
    sides.sort_unstable();
    assert_eq!(sides, [4, 4, 4, 4, 4, 4, 4, 4, 8, 8]);
}

#[test]
fn a_box_and_a_tetrahedron_have_their_closed_forms() {
    let pose = Pose::new(DVec3::new(5.0, -7.0, 9.0), DQuat::from_scaled_axis(DVec3::ONE));
    let corners = gridded_cube(2).into_iter().map(|p| (p - 0.5) * DVec3::new(1.0, 2.0, 3.0));
    let block = Polyhedron::hull(&corners.map(|p| pose.transform(p)).collect::<Vec<_>>()).unwrap();
    let axes = DMat3::from_quat(pose.orientation);
    let inertia = axes * DMat3::from_diagonal(DVec3::new(6.5, 5.0, 2.5)) * axes.transpose();
    assert_solid(block.mass_properties(), 6.0, pose.position, inertia);
    let doubled = block.scaled(2.0).unwrap().mass_properties();
    assert_solid(doubled, 48.0, 2.0 * pose.position, inertia * 32.0);

    let corner = Polyhedron::hull(&[DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z]).unwrap();
    let inertia = DMat3::from_cols_array(&[6.0, 1.0, 1.0, 1.0, 6.0, 1.0, 1.0, 1.0, 6.0]) / 480.0;
    assert_solid(corner.mass_properties(), 1.0 / 6.0, DVec3::splat(0.25), inertia);
}

#[test]
fn clusters_have_their_closed_forms() {
    let pair = |shape: Shape| {
        let placed = [1.0, 3.0].map(|x| shape.clone().placed(&Pose::at(DVec3::X * x)));
        Shape::cluster(placed).unwrap().mass_properties()
    };
    let ball = 4.0 / 3.0 * PI;
    let dumbbell = DMat3::from_diagonal(DVec3::new(0.8, 2.8, 2.8) * ball);
    assert_solid(pair(Shape::sphere(1.0).unwrap()), 2.0 * ball, 2.0 * DVec3::X, dumbbell);
    let beam = DMat3::from_diagonal(DVec3::new(8.0, 20.0, 20.0) * 16.0 / 12.0);
    assert_solid(pair(Shape::cuboid(DVec3::splat(2.0)).unwrap()), 16.0, 2.0 * DVec3::X, beam);
}

#[test]
#[ignore = "four hulls of a million points"]
fn a_million_points_make_a_hull() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let filled: Vec<_> = (0..1_000_000).map(|_| in_cube(&mut rng)).collect();
    let round = filled.iter().map(|point| point.normalize()).collect();
    let clouds =
        [(filled, 8.0), (round, PI / 0.75), (gridded_cube(409), 1.0), (prism(500_000), PI)];
    for (cloud, volume) in clouds {
        let start = std::time::Instant::now();
        let hull = Polyhedron::hull(&cloud).unwrap();
        println!("{} vertices in {:?}", hull.vertices().len(), start.elapsed());
        assert!((hull.mass_properties().volume / volume - 1.0).abs() < 2e-3);
    }
}
