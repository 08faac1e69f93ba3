//! Each formula against a closed form, on states that are set by hand.

use std::f64::consts::PI;

use glam::{DMat3, DQuat, DVec3};
use granum_core::{Body, Contact, ContactLaws, Freedom, Pose, Shape};

use super::{Detail, IndicatorState, Indicators, StepView};
use crate::ownership::Ownership;
use crate::scene::{ProbeSpec, Scene};
use crate::state::{BodyTable, ContactState};

const STEP: f64 = 0.01;
const DENSITY: f64 = 1000.0;

struct Bench {
    bodies: Vec<Body>,
    contacts: Vec<Contact>,
    states: Vec<ContactState>,
    totals: IndicatorState,
    subdomains: Vec<u32>,
    indicators: Indicators,
    /// The number of bodies, at the end of the list, that are no grains.
    others: usize,
}

impl Bench {
    /// Grains, with a probe named `box`.
    fn new(bodies: Vec<Body>, min: DVec3, max: DVec3) -> Self {
        let mut scene = Scene::new(STEP, ContactLaws::new(1, None));
        scene.indicators.subdomains = true;
        scene.probes.push(ProbeSpec::of_box("box", min, max));
        let indicators = Indicators::new(&scene).unwrap();
        let mut totals = IndicatorState::default();
        indicators.add_missing_zones(&mut totals);
        Self {
            bodies,
            contacts: vec![],
            states: vec![],
            totals,
            subdomains: vec![],
            indicators,
            others: 0,
        }
    }

    /// 4 × 4 × 4 touching balls of unit diameter, with their centres at 0, 1, 2 and 3, and a probe
    /// of the inner eight's cells.
    fn lattice() -> Self {
        let centre = |i: i32| glam::IVec3::new(i % 4, i / 4 % 4, i / 16).as_dvec3();
        let balls = (0..64).map(|i| grain(Shape::sphere(0.5).unwrap(), Pose::at(centre(i))));
        Self::new(balls.collect(), DVec3::splat(0.5), DVec3::splat(2.5))
    }

    fn touch(&mut self, pair: [usize; 2], gap: f64, force: DVec3) {
        let [a, b] = pair.map(|index| self.bodies[index].pose.position);
        let arms = [0.5 * (b - a), 0.5 * (a - b)];
        self.contacts.push(Contact::new(pair.map(|i| i as u32), (b - a).normalize(), arms, gap));
        self.states.push(ContactState { impulse: force * STEP, ..ContactState::default() });
    }

    /// Loads the lattice's contacts so that it carries `stress`.
    fn load(&mut self, stress: DMat3) {
        for index in 0..64 {
            for (axis, stride) in [1, 4, 16].into_iter().enumerate() {
                if index / stride % 4 < 3 {
                    self.touch([index, index + stride], 0.0, stress.col(axis));
                }
            }
        }
    }

    fn with_view<T>(&self, work: impl FnOnce(&Indicators, &StepView) -> T) -> T {
        let all = vec![true; self.bodies.len()];
        let names = vec![String::new(); all.len()];
        let grains = (0..all.len()).map(|index| index + self.others < all.len()).collect();
        let view = StepView {
            table: &BodyTable::new(self.bodies.clone(), names, grains, all),
            driven: Vec::new(),
            contacts: &self.contacts,
            contact_states: &self.states,
            subdomains: &self.subdomains,
            totals: &self.totals,
            ownership: &Ownership::whole(self.bodies.len()),
            reduce: Default::default(),
            step: STEP,
            theta: 0.5,
            gravity: DVec3::ZERO,
        };
        work(&self.indicators, &view)
    }

    /// A step that takes each centre to `map` of it.
    fn deform(&mut self, map: impl Fn(DVec3) -> DVec3) {
        self.indicators.begin_step(&self.bodies);
        self.bodies.iter_mut().for_each(|body| body.pose.position = map(body.pose.position));
        let increments = self.with_view(|indicators, view| {
            let resultants: Vec<_> =
                view.table.histories.iter().map(|body| body.resultant).collect();
            indicators.increments(view, &resultants)
        });
        self.totals.add(&increments, STEP);
    }

    fn cell(&self, column: &str, full: bool) -> Option<f64> {
        let index = self.indicators.columns().iter().position(|name| name == column).unwrap();
        let detail = if full { Detail::Full } else { Detail::Cheap };
        self.with_view(|indicators, view| indicators.row(view, detail)[index])
    }

    #[track_caller]
    fn expect(&self, column: &str, exact: f64) {
        let value = self.cell(column, true).unwrap();
        assert!((value - exact).abs() < 1e-7 * exact.abs().max(1e-3), "{column}: {value}, {exact}");
    }
}

fn grain(shape: Shape, pose: Pose) -> Body {
    Body::new(shape, pose, DENSITY, Freedom::ALL).unwrap()
}

fn cube(x: f64) -> Body {
    grain(Shape::cuboid(DVec3::ONE).unwrap(), Pose::at(DVec3::X * x))
}

#[test]
fn a_cubic_lattice_fills_a_sixth_of_pi_in_any_whole_number_of_cells() {
    let corner = DVec3::new(0.13, 0.4, 0.77);
    let bench = Bench::new(Bench::lattice().bodies, corner, corner + DVec3::new(2.0, 1.0, 2.0));
    bench.expect("box.compactness", PI / 6.0);
    bench.expect("compactness", PI / 6.0);
    assert_eq!(bench.cell("compactness", false), None);
}

#[test]
fn a_grain_is_clipped_at_the_faces_though_its_centre_is_outside() {
    let turned = Pose::new(DVec3::ZERO, DQuat::from_rotation_z(PI / 4.0));
    let bodies = vec![grain(Shape::cuboid(DVec3::ONE).unwrap(), turned)];
    let bench = Bench::new(bodies, DVec3::new(0.5, -1.0, -1.0), DVec3::new(1.5, 1.0, 1.0));
    bench.expect("box.compactness", (0.5f64.sqrt() - 0.5).powi(2) / 4.0);
    bench.expect("box.grains", 0.0);
    assert_eq!(bench.cell("box.pressure", true), None);
}

#[test]
fn a_loaded_lattice_has_its_stress_and_six_neighbours_inside() {
    let mut bench = Bench::lattice();
    bench.load(DMat3::from_cols_array(&[10.0, 1.0, 2.0, 1.0, 20.0, 3.0, 2.0, 3.0, 60.0]));
    let parts = [("xx", 10.0), ("yy", 20.0), ("zz", 60.0), ("xy", 1.0), ("xz", 2.0), ("yz", 3.0)];
    for (part, exact) in parts {
        bench.expect(&format!("box.stress_{part}"), exact);
    }
    bench.expect("box.pressure", 30.0);
    bench.expect("box.coordination", 6.0);
    bench.expect("coordination", 2.0 * 144.0 / 64.0);
    bench.expect("single_contacts", 144.0);
    bench.expect("box.single_contacts", 24.0);
}

#[test]
fn strain_is_logarithmic_and_blind_to_rigid_motion() {
    let mut bench = Bench::lattice();
    for _ in 0..500 {
        bench.deform(|at| at * DVec3::new(1.0002, 1.0, 0.9996));
    }
    bench.deform(|at| DQuat::from_rotation_y(0.01) * at + DVec3::splat(0.01));
    for zone in ["", "box."] {
        bench.expect(&format!("{zone}strain_xx"), 500.0 * 1.0002f64.ln());
        bench.expect(&format!("{zone}strain_zz"), 500.0 * 0.9996f64.ln());
        bench.expect(&format!("{zone}strain_xz"), 0.0);
    }
}

#[test]
fn simple_shear_under_pressure_has_its_inertia_parameter() {
    let (mut bench, rate, pressure) = (Bench::lattice(), 0.3, 5e4);
    bench.load(DMat3::IDENTITY * pressure);
    bench.deform(|at| at + DVec3::X * at.z * rate * STEP);
    bench.bodies = Bench::lattice().bodies;
    bench.expect("box.strain_rate", rate);
    bench.expect("box.strain_xz", 0.5 * rate * STEP);
    bench.expect("box.inertia_parameter", rate * (DENSITY * PI / 6.0 / pressure).sqrt());
}

#[test]
fn pairs_are_counted_by_their_loaded_points() {
    let mut bench = Bench::new((0..7).map(f64::from).map(cube).collect(), -DVec3::ONE, DVec3::ONE);
    for (first, loaded) in [1, 2, 2, 3, 4, 0].into_iter().enumerate() {
        for point in 0..4 {
            bench.touch([first, first + 1], 0.0, DVec3::X * f64::from(point < loaded));
        }
    }
    bench.expect("single_contacts", 1.0);
    bench.expect("double_contacts", 2.0);
    bench.expect("triple_contacts", 2.0);
    bench.expect("coordination", 10.0 / 7.0);
}

#[test]
fn overlapping_cubes_share_a_slab() {
    let bodies = [0.0, 0.99, 1.96, 3.0].map(cube).to_vec();
    let mut bench = Bench::new(bodies, DVec3::splat(-0.5), DVec3::splat(0.5));
    for (first, gap) in [-0.01, -0.03, 0.04].into_iter().enumerate() {
        bench.touch([first, first + 1], gap, DVec3::ZERO);
    }
    bench.expect("overlap_volume", 0.04 / 4.0);
    bench.expect("max_penetration", 0.03);
    bench.expect("mean_penetration", 0.02);
    bench.expect("box.overlap_volume", 0.01);
    bench.expect("box.max_penetration", 0.01);
}

#[test]
fn each_subdomain_has_its_own_row() {
    let mut bench = Bench::lattice();
    bench.subdomains = (0..64).map(|index| index / 32).collect();
    bench.deform(|at| if at.z > 1.5 { at + DVec3::X * at.y * 0.02 } else { at });
    bench.bodies = Bench::lattice().bodies;
    bench.bodies[63].velocity.linear = DVec3::X * 2.0;
    let rows = bench.with_view(Indicators::subdomain_rows);
    let exact = [
        ("grains", [32.0, 32.0]),
        ("compactness", [PI / 6.0; 2]),
        ("strain_xy", [0.0, 0.01]),
        ("kinetic_energy", [0.0, 2.0 * DENSITY * PI / 6.0]),
    ];
    assert_eq!(rows.len(), 2);
    for (column, values) in exact {
        let index = Indicators::zone_columns().position(|name| name == column).unwrap();
        for (row, value) in rows.iter().zip(values) {
            assert!((row[index].unwrap() - value).abs() < 1e-7, "{column}: {:?}", row[index]);
        }
    }
}

/// Touching balls of unit diameter, at the points of a 14 × 8 × 10 lattice that `fills` picks.
fn lattice_of(fills: impl Fn(DVec3) -> bool) -> Vec<Body> {
    let points = (0..1120).map(|i| glam::IVec3::new(i % 14, i / 14 % 8, i / 112).as_dvec3());
    let ball = |at| grain(Shape::sphere(0.5).unwrap(), Pose::at(at));
    points.filter(|&at| fills(at)).map(ball).collect()
}

#[test]
fn the_samples_zone_follows_a_step_a_heap_and_a_trench_and_ignores_strays() {
    type Fills = fn(DVec3) -> bool;
    let shapes: [(&str, Fills); 3] = [
        ("sheared", |at| if at.z < 5.0 { at.x >= 2.0 } else { at.x < 12.0 }),
        ("heap", |at| (at.x - 6.5).abs() < 8.0 - 2.0 * (at.z / 3.0).floor()),
        ("trench", |at| at.z < 5.0 || (at.x - 6.5).abs() > 3.0),
    ];
    for (name, fills) in shapes {
        for stray in [None, Some(DVec3::new(3.0, 3.0, 15.0)), Some(DVec3::new(40.0, 3.0, -9e4))] {
            let mut balls = lattice_of(fills);
            balls.extend(stray.map(|at| grain(Shape::sphere(0.5).unwrap(), Pose::at(at))));
            let found = Bench::new(balls, DVec3::ZERO, DVec3::ONE).cell("compactness", true);
            // The spanned box gives 0.45 or less. A face of the zone is within an eighth of a ball
            // of the centres, where a layer is up to 0.79 solid.
            assert!((found.unwrap() - PI / 6.0).abs() < 0.01, "{name}, {stray:?}: {found:?}");
        }
    }
}

#[test]
fn a_void_at_a_wall_counts_but_the_air_under_a_lid_that_nothing_touches_does_not() {
    // A pit of 6 × 8 × 1 balls is left in the top layer, under a lid at the balls' tops.
    let mut bodies = lattice_of(|at| at.z < 9.0 || (at.x - 6.5).abs() > 3.0);
    let (last_ball, lid) = (bodies.len() - 1, bodies.len());
    bodies.push(grain(
        Shape::cuboid(DVec3::splat(30.0)).unwrap(),
        Pose::at(DVec3::new(6.0, 4.0, 24.5)),
    ));
    let mut bench = Bench::new(bodies, DVec3::ZERO, DVec3::ONE);
    bench.others = 1;
    assert!((bench.cell("compactness", true).unwrap() - PI / 6.0).abs() < 0.004);

    let pair = [last_ball as u32, lid as u32];
    bench.contacts.push(Contact::new(pair, DVec3::Z, [0.5 * DVec3::Z, -15.0 * DVec3::Z], 0.0));
    bench.states.push(ContactState::default());
    // The spanned box of 13 × 7 × 9 lacks the lower halves of 6 × 7 balls.
    bench.expect("compactness", PI / 6.0 * (1.0 - 21.0 / 819.0));
}

#[test]
fn a_tool_in_the_bed_is_no_void() {
    let unit = |at| grain(Shape::cuboid(DVec3::ONE).unwrap(), Pose::at(at));
    let mut bodies: Vec<Body> =
        lattice_of(|at| at.x != 6.0).iter().map(|ball| unit(ball.pose.position)).collect();
    let blade = Shape::cuboid(DVec3::new(1.0, 30.0, 30.0)).unwrap();
    bodies.push(grain(blade, Pose::at(DVec3::new(6.0, 4.0, 4.0))));
    let mut bench = Bench::new(bodies, DVec3::ZERO, DVec3::ONE);
    bench.others = 1;
    // Counted as a void, the blade would leave 12/13. A cell that straddles its face may count.
    assert!(bench.cell("compactness", true).unwrap() > 1.0 - 0.25 / 12.0);
}

#[test]
fn a_lattice_has_its_porosity_void_ratio_and_bulk_density() {
    let bench = Bench::lattice();
    for zone in ["", "box."] {
        bench.expect(&format!("{zone}porosity"), 1.0 - PI / 6.0);
        bench.expect(&format!("{zone}void_ratio"), 6.0 / PI - 1.0);
        bench.expect(&format!("{zone}bulk_density"), DENSITY * PI / 6.0);
    }
}

#[test]
fn a_probe_knows_its_share_above_the_bed() {
    for (top, share) in [(9.5, 0.0), (19.5, 0.5)] {
        let (min, max) = (DVec3::splat(-0.5), DVec3::new(13.5, 7.5, top));
        Bench::new(lattice_of(|_| true), min, max).expect("box.outside_bed", share);
    }
}

#[test]
fn the_fabric_is_the_mean_over_the_loaded_pairs() {
    let third = 1.0 / 3.0;
    let cases = [(DVec3::ONE, [third, third, 0.0]), (DVec3::new(1.0, 0.0, 7.0), [0.5, 0.0, 0.5])];
    for (stress, [xx, yy, anisotropy]) in cases {
        let mut bench = Bench::lattice();
        bench.load(DMat3::from_diagonal(stress));
        for (column, exact) in [("xx", xx), ("yy", yy), ("xz", 0.0), ("anisotropy", anisotropy)] {
            bench.expect(&format!("fabric_{column}"), exact);
            bench.expect(&format!("box.fabric_{column}"), exact);
        }
    }
    let mut bench = Bench::lattice();
    assert_eq!(bench.cell("fabric_xx", true), None);
    bench.touch([0, 17], 0.0, DVec3::X);
    bench.expect("fabric_xz", 0.5);
    bench.expect("fabric_anisotropy", 1.0);
}
