//! The sample builder, judged by the contact detector and by sieving the grains afresh.

use glam::DVec3;
use granum_core::{Body, Geometry, Pose, Shape};
use granum_detect::{gap, volume_in_box};
use granum_sim::{MeshOptions, ResourceError, Resources, Scenario, ScenarioError, Scene, Snapshot};

const BALLAST: &str = r#"grains = { type = "angular", grading = "31.5/50" }"#;
const SPHERES: &str = r#"grains = { type = "spheres", radius = [0.015, 0.02] }"#;
const BOX: &str = r#"region = { type = "box", min = [0, 0, 0], max = [0.4, 0.4, 0.3] }"#;

/// A sieve curve, a 40 mm cube, and an L of three 25 mm cubes, and a bar of two that overlap by half.
struct Library;

impl Resources for Library {
    fn mesh(&self, file: &str, options: &MeshOptions) -> Result<Shape, ResourceError> {
        let cube = |side: f64| Shape::cuboid(DVec3::splat(side * options.scale)).unwrap();
        let cell = |at: DVec3| cube(25.0).placed(&Pose::at(at * 25.0 * options.scale));
        match file {
            "cube.stl" => Ok(cube(40.0)),
            "ell.stl" => Ok(Shape::cluster([DVec3::ZERO, DVec3::X, DVec3::Y].map(cell))?),
            "bar.stl" => Ok(Shape::cluster([DVec3::ZERO, 0.5 * DVec3::X].map(cell))?),
            _ => Err("no such mesh".into()),
        }
    }

    fn table(&self, file: &str) -> Result<Vec<[f64; 2]>, ResourceError> {
        let rows = vec![[50.0, 100.0], [31.5, 30.0], [20.0, 0.0]];
        if file == "curve.csv" { Ok(rows) } else { Err("no such table".into()) }
    }

    fn final_state(&self, _: &str) -> Result<Snapshot, ResourceError> {
        Err("no such run".into())
    }
}

/// A scene with one sample, whose table goes on with `lines`.
fn try_build(lines: &[&str]) -> Result<Scene, ScenarioError> {
    let head = "version = 1\ntime.step = 1e-3\nmaterials.stone.density = 2700\n\
                [[samples]]\nname = 'grain'\nmaterial = 'stone'\n";
    toml::from_str::<Scenario>(&format!("{head}{}", lines.join("\n"))).unwrap().build(&Library)
}

fn build(lines: &[&str]) -> Scene {
    try_build(lines).unwrap()
}

fn corners(body: &Body) -> Vec<DVec3> {
    let parts = body.shape().parts().iter().flat_map(|part| match &part.geometry {
        Geometry::Polyhedron(solid) => {
            solid.vertices().iter().map(|&vertex| part.pose.transform(vertex)).collect()
        }
        _ => Vec::new(),
    });
    parts.collect()
}

fn near(a: &Body, b: &Body) -> bool {
    a.pose.position.distance(b.pose.position) < 1.01 * (a.radius() + b.radius())
}

/// No grain overlaps another body. The first `obstacles` bodies are no grains.
#[track_caller]
fn assert_clear(bodies: &[Body], obstacles: usize) {
    for (index, grain) in bodies.iter().enumerate().skip(obstacles) {
        for other in bodies[..index].iter().filter(|other| near(grain, other)) {
            assert!(gap(other, grain) >= 0.0, "body {index} overlaps by {}", -gap(other, grain));
        }
    }
}

fn solid_fraction(grains: &[Body], min: [f64; 3], max: [f64; 3]) -> f64 {
    let (min, max) = (DVec3::from(min), DVec3::from(max));
    let solid: f64 = grains.iter().map(|grain| volume_in_box(grain, min, max)).sum();
    solid / (max - min).element_product()
}

/// The share of the mass whose `size` is at most `sieve`.
fn passing(grains: &[Body], size: impl Fn(&Body) -> f64, sieve: f64) -> f64 {
    let finer: f64 = grains.iter().filter(|grain| size(grain) <= sieve).map(Body::mass).sum();
    finer / grains.iter().map(Body::mass).sum::<f64>()
}

#[test]
fn ballast_fills_its_box_densely_and_follows_its_curve() {
    let scene = build(&[BOX, BALLAST]);
    let (grains, report) = (scene.bodies(), &scene.sample_reports()[0]);
    assert_clear(grains, 0);
    let inside: f64 = grains
        .iter()
        .map(|grain| volume_in_box(grain, DVec3::ZERO, DVec3::new(0.4, 0.4, 0.3)))
        .sum();
    assert!((inside / grains.iter().map(Body::volume).sum::<f64>() - 1.0).abs() < 1e-12);
    let core = solid_fraction(grains, [0.05; 3], [0.35, 0.35, 0.22]);
    assert!((0.5..0.6).contains(&core) && (report.solid_fraction - core).abs() < 0.02, "{core}");
    assert_eq!(report.grains, grains.len());

    // The smallest square around the outline seen along the grain's length, by half degrees.
    let hole = |grain: &Body| {
        let points = corners(grain);
        let width = |step: i32| {
            let (sin, cos) = (0.5 * f64::from(step)).to_radians().sin_cos();
            let along = points.iter().map(|point| point.y * cos + point.z * sin);
            along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min)
        };
        (0..180).map(|step| width(step).max(width(step + 180))).fold(f64::MAX, f64::min)
    };
    let curve = [(0.0224, 0.015), (0.0315, 0.13), (0.04, 0.475), (0.05, 0.845), (0.063, 1.0)];
    for ((sieve, target), reported) in curve.into_iter().zip(&report.grading) {
        let sieved = passing(grains, hole, sieve);
        assert!((sieved - target).abs() < 0.03, "{sieved} passes {sieve}");
        assert!((reported.achieved - target).abs() < 0.01, "{reported:?}");
    }
}

#[test]
fn angular_grains_have_the_proportions_asked_for() {
    let grains = "grains = { type = 'angular', grading = '31.5/50', flatness = 0.4, \
                  elongation = [0.5, 0.6], vertices = 9 }";
    for grain in build(&[BOX, grains, "count = 50"]).bodies() {
        let points = corners(grain);
        let sides = points.iter().fold(DVec3::MIN, |max, &point| max.max(point))
            - points.iter().fold(DVec3::MAX, |min, &point| min.min(point));
        assert!(
            (sides.z / sides.y - 0.4).abs() < 1e-9 && (0.5..0.6).contains(&(sides.y / sides.x))
        );
        assert_eq!(points.len(), 9);
    }
}

/// Whether three of these pushes can add up to a vertical one, without friction.
fn three_can_carry(pushes: &[DVec3]) -> bool {
    let carry = |a: usize, b: usize, c: usize| {
        let shares = glam::DMat3::from_cols(pushes[a], pushes[b], pushes[c]).inverse() * DVec3::Z;
        shares.is_finite() && shares.min_element() >= 0.0
    };
    (0..pushes.len()).any(|a| (0..a).any(|b| (0..b).any(|c| carry(a, b, c))))
}

#[test]
fn spheres_sit_on_three_supports() {
    let scene = build(&[BOX, SPHERES, "count = 900"]);
    let spheres = scene.bodies();
    assert_eq!(spheres.len(), 900);
    assert_clear(spheres, 0);
    let (mut raised, mut seated) = (0.0, 0.0);
    for sphere in spheres {
        let (centre, radius) = (sphere.pose.position, sphere.radius());
        assert!((0.015..=0.02).contains(&radius));
        let touches = |gap: f64| gap < 1e-4 * radius;
        let others = spheres.iter().filter(|other| other.pose.position != centre);
        let others = others.filter(|other| near(sphere, other) && touches(gap(other, sphere)));
        let mut pushes: Vec<DVec3> = others.map(|other| centre - other.pose.position).collect();
        for axis in [DVec3::X, DVec3::Y] {
            pushes.extend(touches(centre.dot(axis) - radius).then_some(axis));
            pushes.extend(touches(0.4 - centre.dot(axis) - radius).then_some(-axis));
        }
        if centre.z > 1.001 * radius {
            raised += 1.0;
            seated += f64::from(three_can_carry(&pushes));
        }
    }
    assert!(seated / raised > 0.95, "{seated} of {raised}");
    assert!((0.56..0.63).contains(&scene.sample_reports()[0].solid_fraction));
}

#[test]
fn a_bed_has_shoulders_and_surrounds_what_is_there() {
    let bed = "region = { type = 'bed', min = [0, -0.5, 0], max = [0.4, 0.5, 0.3], slope = 1 }";
    let others = "[[bodies]]\nshape = { type = 'box', size = [0.2, 0.3, 0.2] }\nfixed = true\n\
                  position = [0.2, 0, 0.28]\nrotation = { axis = [0, 0, 1], degrees = 10 }\n\
                  [[bodies]]\nshape = { type = 'sphere', radius = 0.05 }\nfixed = true\n\
                  position = [0.2, 0.3, 0.08]\n\
                  [[bodies]]\nshape = { type = 'plane', normal = [0, -0.1, 1] }\nfixed = true\n\
                  [[bodies]]\nshape = { type = 'plane', normal = [-1, 0, 0] }\nfixed = true\n\
                  position = [0.38, 0, 0]";
    for kind in [BALLAST, SPHERES] {
        let scene = build(&[bed, kind, others]);
        assert_clear(scene.bodies(), 4);
        let grains = &scene.bodies()[4..];
        for grain in grains {
            let points = corners(grain).into_iter().map(|corner| grain.pose.transform(corner));
            assert!(points.chain([grain.pose.position]).all(|at| at.y.abs() + at.z <= 0.5));
        }
        let under = solid_fraction(grains, [0.1, -0.15, 0.05], [0.3, 0.15, 0.14]);
        let beside = solid_fraction(grains, [0.0, -0.15, 0.18], [0.08, 0.15, 0.26]);
        let shoulder = solid_fraction(grains, [0.05, -0.35, 0.02], [0.35, -0.2, 0.1]);
        assert!(under > 0.48 && beside > 0.35 && shoulder > 0.48, "{under} {beside} {shoulder}");
    }
}

#[test]
fn a_second_sample_lies_on_the_first() {
    let second = "[[samples]]\nname = 'cover'\nmaterial = 'stone'\ncount = 200";
    let scene = build(&[BOX, SPHERES, "count = 400", second, BOX, BALLAST]);
    assert_eq!(scene.names()[599], "cover-200");
    assert_clear(scene.bodies(), 0);
}

#[test]
fn a_curve_may_be_inline_or_a_file_in_any_order() {
    let with =
        |curve| build(&[BOX, &format!("grains = {{ type = 'spheres', grading = {curve} }}")]);
    let (inline, file) = (with("[[20, 0], [31.5, 30], [50, 100]]"), with("'curve.csv'"));
    assert_eq!(inline.bodies(), file.bodies());
    // Between two sieves the curve is straight over the logarithm of the size.
    for (sieve, target) in [(0.0315, 0.3), ((0.0315f64 * 0.05).sqrt(), 0.65)] {
        assert!((passing(file.bodies(), Body::size, sieve) - target).abs() < 0.04);
    }
}

/// The largest difference at any size between the mass that passes and the curve through `rows`.
fn departure(grains: &[Body], size: impl Fn(usize) -> f64, rows: &[[f64; 2]]) -> f64 {
    let target = |size: f64| {
        let rises = rows.windows(2).map(|pair| {
            let within = (1e3 * size / pair[0][0]).ln() / (pair[1][0] / pair[0][0]).ln();
            within.clamp(0.0, 1.0) * (pair[1][1] - pair[0][1]) / 100.0
        });
        rises.sum::<f64>()
    };
    let mut sieved: Vec<_> = (0..grains.len()).map(|i| (size(i), grains[i].mass())).collect();
    sieved.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (total, mut passed, mut worst) = (grains.iter().map(Body::mass).sum::<f64>(), 0.0, 0.0);
    for (size, mass) in sieved {
        let before = passed;
        passed += mass / total;
        worst = f64::max(worst, (target(size) - before).max(passed - target(size)));
    }
    worst
}

#[test]
fn a_sample_follows_its_grading_between_the_sieves() {
    let wide = vec![[10.0, 0.0], [40.0, 100.0]];
    let gap = vec![[8.0, 0.0], [12.0, 30.0], [30.0, 30.0], [45.0, 100.0]];
    let narrow = vec![[25.0, 0.0], [50.0, 100.0]];
    let (spheres, angular) = ("type = 'spheres'", "type = 'angular'");
    let library = "type = 'meshes', files = ['cube.stl', 'ell.stl']";
    for (kind, rows, amount, top) in [
        (spheres, &wide, "count = 3000", [0.3, 0.3, 2.0]),
        (spheres, &wide, "count = 450", [0.3, 0.3, 2.0]),
        (spheres, &wide, "seed = 1", [0.2, 0.2, 0.15]),
        (spheres, &wide, "seed = 2", [0.4, 0.4, 0.06]),
        (spheres, &gap, "count = 1500", [0.2, 0.2, 1.0]),
        (spheres, &gap, "seed = 3", [0.2, 0.2, 0.15]),
        (angular, &wide, "count = 800", [0.2, 0.2, 1.0]),
        (angular, &narrow, "count = 150", [0.3, 0.3, 1.0]),
        (angular, &narrow, "seed = 4", [0.3, 0.3, 0.2]),
        (library, &narrow, "count = 150", [0.3, 0.3, 1.0]),
        (library, &narrow, "seed = 5", [0.35, 0.35, 0.25]),
    ] {
        let region = format!("region = {{ type = 'box', min = [0, 0, 0], max = {top:?} }}");
        let scene =
            build(&[&region, amount, &format!("grains = {{ {kind}, grading = {rows:?} }}")]);
        let (grains, report) = (scene.bodies(), &scene.sample_reports()[0]);
        let size = |grain: usize| scene.sieve_size(grain).unwrap();
        let (found, case) = (departure(grains, size, rows), format!("{kind} {rows:?} {amount}"));
        assert!(found < 0.02, "{case}: {found}");
        assert!((report.sizes.unwrap().departure - found).abs() < 1e-9, "{case}");
        if kind == spheres {
            assert!((0..grains.len()).all(|i| (size(i) / grains[i].size() - 1.0).abs() < 1e-12));
        }
        if rows != &gap {
            let middle = 1e-3 * (rows[0][0] * rows[1][0]).sqrt();
            assert!((report.sizes.unwrap().median / middle - 1.0).abs() < 0.03, "{case}");
        }
    }
}

#[test]
fn each_layer_of_a_sample_has_the_same_sizes() {
    let tall = "region = { type = 'box', min = [0, 0, 0], max = [0.2, 0.2, 2] }";
    let grains = "grains = { type = 'spheres', grading = [[15, 0], [30, 100]] }";
    let scene = build(&[tall, grains, "count = 3000"]);
    let middle = 0.5 * scene.sample_reports()[0].height;
    let halves: (Vec<_>, Vec<_>) =
        scene.bodies().iter().cloned().partition(|grain| grain.pose.position.z < middle);
    for half in [halves.0, halves.1] {
        assert!(departure(&half, |i| half[i].size(), &[[15.0, 0.0], [30.0, 100.0]]) < 0.02);
    }
}

#[test]
fn a_grain_knows_its_sample_and_its_sieve_size_when_stored() {
    let floor = "[[bodies]]\nshape = { type = 'plane', normal = [0, 0, 1] }\nfixed = true";
    let second = "[[samples]]\nname = 'cover'\nmaterial = 'stone'\ncount = 2";
    let cubes = "grains = { type = 'meshes', files = ['cube.stl'], scale = 1e-3 }";
    let scene = build(&[BOX, SPHERES, "count = 3", second, BOX, cubes, floor]);
    let scene = granum_sim::StoredScene::of(&scene).into_scene().unwrap();
    let samples = [0, 1, 3, 4, 6].map(|body| scene.sample_of(body));
    assert_eq!(samples, [None, Some("grain"), Some("grain"), Some("cover"), None]);
    assert_eq!(scene.sieve_size(0), None);
    assert_eq!(scene.sieve_size(3), Some(2.0 * scene.bodies()[3].radius()));
    assert!((scene.sieve_size(5).unwrap() - 0.04).abs() < 1e-12);
}

#[test]
fn fines_can_be_left_out_and_the_report_shows_it() {
    let grains = "grains = { type = 'spheres', finest = 20, \
                  grading = [[0.063, 1], [20, 10], [40, 100]] }";
    let scene = build(&[BOX, grains, "count = 100"]);
    assert!(scene.bodies().iter().all(|grain| grain.size() > 0.0199));
    let sieve = scene.sample_reports()[0].grading[1];
    assert_eq!((sieve.target, sieve.achieved), (0.1, 0.0));
}

#[test]
fn meshes_keep_their_size_or_follow_a_curve() {
    let meshes = "grains = { type = 'meshes', files = ['cube.stl', 'ell.stl'], ";
    let own = build(&[BOX, &format!("{meshes}scale = 1e-3 }}"), "count = 200"]);
    assert_clear(own.bodies(), 0);
    for volume in [0.04f64.powi(3), 3.0 * 0.025f64.powi(3)] {
        let alike =
            own.bodies().iter().filter(|grain| (grain.volume() / volume - 1.0).abs() < 1e-9);
        assert!((99..=101).contains(&alike.count()));
    }
    let cubes = "grains = { type = 'meshes', files = ['cube.stl'], grading = 'curve.csv' }";
    let graded = build(&[BOX, cubes, "count = 300"]);
    assert_clear(graded.bodies(), 0);
    assert!((passing(graded.bodies(), |cube| cube.volume().cbrt(), 0.0315) - 0.3).abs() < 0.01);
}

#[test]
fn a_library_grain_whose_parts_overlap_has_the_mass_of_their_union() {
    let bars = "grains = { type = 'meshes', files = ['bar.stl'], grading = 'curve.csv' }";
    let scene = build(&[BOX, bars, "count = 10"]);
    for (index, bar) in scene.bodies().iter().enumerate() {
        let side = scene.sieve_size(index).unwrap();
        let mass = 2700.0 * 1.5 * side.powi(3);
        assert!((bar.mass() / mass - 1.0).abs() < 1e-4);
        assert!((bar.inertia().x_axis.x / (mass * side * side / 6.0) - 1.0).abs() < 1e-4);
    }
}

#[test]
fn the_seed_decides_the_sample_and_the_threads_do_not() {
    let wide = "region = { type = 'box', min = [0, 0, 0], max = [1.2, 1.2, 0.07] }";
    let on = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| build(&[wide, BALLAST, "count = 500", seed]))
    };
    let first = on(1, "seed = 1");
    assert_clear(first.bodies(), 0);
    assert!(first.bodies() == on(3, "seed = 1").bodies());
    assert!(first.bodies() != on(1, "seed = 2").bodies());
}

#[test]
fn a_sample_far_away_or_of_another_scale_is_as_good() {
    for (scale, origin) in [(1e-3, 0.0), (1e3, 0.0), (1.0, 1e5)] {
        let (from, to) = (origin, origin + 0.25 * scale);
        let region =
            format!("region = {{ type = 'box', min = {:?}, max = {:?} }}", [from; 3], [to; 3]);
        let grains =
            format!("grains = {{ type = 'angular', grading = '31.5/50', scale = {scale} }}");
        let scene = build(&[&region, &grains]);
        assert_clear(scene.bodies(), 0);
        assert!((0.45..0.6).contains(&scene.sample_reports()[0].solid_fraction));
    }
}

#[test]
fn what_cannot_be_built_is_refused_by_key() {
    let refused = |lines: &[&str], key: &str, words: &str| {
        let error = try_build(lines).map(drop).unwrap_err();
        assert!(
            error.key == format!("samples[0].{key}") && error.message.contains(words),
            "{error}"
        );
    };
    let lid = "[[bodies]]\nshape = { type = 'plane', normal = [0, 0, -1] }\nfixed = true";
    refused(&[BOX, SPHERES, "count = 1000000"], "count", "would fit");
    refused(&[BOX, SPHERES, "count = 1500"], "count", "only");
    refused(&[BOX, SPHERES, "count = 0"], "count", "between");
    refused(&[BOX, SPHERES, "effort = nan"], "effort", "NaN");
    refused(&[BOX, BALLAST, lid], "region", "no grain fits");
    refused(&[BALLAST], "region", "missing");
    for (region, key, words) in [
        ("type = 'box', max = [1, 1, 0.03]", "region", "too little"),
        ("type = 'box', max = [400, 400, 300]", "region", "limit"),
        ("type = 'box', max = [1, -1, 1]", "region.max", "exceed"),
        ("type = 'box', max = [1, inf, 1]", "region.max", "finite"),
        ("type = 'bed', max = [1, 1, 1]", "region.slope", "meet"),
    ] {
        refused(&[BALLAST, &format!("region = {{ min = [0, 0, 0], {region} }}")], key, words);
    }
    for (grains, key, words) in [
        ("'angular', grading = '22/40'", "grading", "preset"),
        ("'angular', grading = 'lost.csv'", "grading", "no such table"),
        ("'angular', grading = [[20, 100], [40, 0]]", "grading", "retained"),
        ("'angular', grading = [[20, 0], [40, 1]]", "grading", "passes 100"),
        ("'angular', grading = [[0.02, 0], [0.04, 100]]", "grading", "metres"),
        ("'angular', grading = [[20, 0], [20, 100]]", "grading", "twice"),
        ("'angular', grading = [[nan, 0], [20, 100]]", "grading", "NaN"),
        ("'angular', grading = [[0.063, 1], [63, 100]]", "grading", "`finest`"),
        ("'angular', grading = '31.5/50', finest = 70", "finest", "coarsest"),
        ("'angular', grading = '31.5/50', flatness = 1.5", "flatness", "1.5"),
        ("'angular', grading = '31.5/50', scale = 0", "scale", "0"),
        ("'spheres', radius = [0.02, 0.01]", "radius", "least"),
        ("'spheres'", "radius", "either"),
        ("'meshes', files = []", "files", "at least one"),
        ("'meshes', files = ['cube.stl', 'lost.stl']", "files[1]", "no such mesh"),
    ] {
        refused(
            &[BOX, &format!("grains = {{ type = {grains} }}")],
            &format!("grains.{key}"),
            words,
        );
    }
}
