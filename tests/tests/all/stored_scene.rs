//! A scene's lasting form: it gives the same run, stays readable, and is checked when it is read.

use std::error::Error;
use std::sync::Arc;

use glam::{DQuat, DVec3};
use granum_core::{
    Body, ContactLaw, ContactLaws, Dof, Freedom, Geometry, Polyhedron, Pose, Shape, Surface,
};
use granum_sim::{
    Area, Condition, Control, Drive, Ends, Entrance, NoResources, ProbeSpec, Scenario, Scene,
    Signal, Simulation, Stage, StoredScene,
};
use granum_tests::simulations::{assert_near, default_solver, scene, watch};

fn store(scene: &Scene) -> Vec<u8> {
    rmp_serde::to_vec_named(&StoredScene::of(scene)).unwrap()
}

fn read(bytes: &[u8]) -> Result<Scene, Box<dyn Error>> {
    Ok(rmp_serde::from_slice::<StoredScene>(bytes)?.into_scene()?)
}

/// A sample of two grains, and bodies, drives, stages and probes of every kind.
fn scene_of_every_kind() -> Scene {
    let mut scene = scene(
        r#"
        time.step = 1e-3
        materials.cork.density = 0.2 # for a warning
        [[samples]]
        name = "ballast"
        material = "stone"
        count = 2
        region = { type = "box", min = [-0.1, -0.1, 0], max = [0.1, 0.1, 1] }
        grains = { type = "angular", grading = "31.5/50" }
        "#,
    )
    .unwrap();
    (scene.theta, scene.start_time, scene.duration) = (0.6, 2.0, Some(1.0));
    (scene.gravity, scene.indicators.every, scene.indicators.subdomains) = (DVec3::NEG_Z, 3, true);
    let mut law = ContactLaw::coulomb(0.4);
    (law.restitution, law.tangential_restitution, law.least_margin) = (0.1, 0.2, 1e-3);
    (law.only_when_touching, law.common_gap) = (true, true);
    scene.laws = ContactLaws::new(3, Some(law));
    scene.laws.set([Surface(1); 2], None);

    let [floor, west, east, south, north] =
        [DVec3::Z, DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y].map(|normal| {
            let shape = Shape::half_space(normal).unwrap().with_surface(Surface(1));
            let wall = Body::new(shape, Pose::at(-normal.with_z(0.0)), 0.0, Freedom::NONE);
            scene.add(format!("wall {normal}"), wall.unwrap())
        });
    let cube = Shape::cuboid(DVec3::splat(0.1)).unwrap();
    let turned = Pose::new(DVec3::X * 0.2, DQuat::from_rotation_y(0.3));
    let parts = [cube.clone(), cube.placed(&turned), Shape::sphere(0.06).unwrap()];
    let tool = Shape::cluster(parts).unwrap();
    // The stored file has the sum over the parts, which overlap.
    let solid = tool.summed_mass_properties();
    let tool =
        Body::from_solid(tool, &solid, Pose::at(DVec3::Z * 0.5), 1000.0, Freedom::ALL).unwrap();
    let (spare, tool) = (scene.add_absent("spare", tool.clone()), scene.add("tool", tool));

    let table = |ends| Signal::table(vec![[0.0, 0.0], [1.0, -0.1]], ends).unwrap();
    let sum = Signal::sum(vec![Signal::sine(1.0, 2.0, 3.0, 4.0), table(Ends::Hold)]);
    let limited = Control::LimitedVelocity { velocity: Signal::constant(0.1), max_force: 50.0 };
    let area = Area::Between([[west, east], [south, north]]);
    scene.drives = vec![
        Drive::new(tool, Dof::X, Control::Force(sum.ramped(0.5, 2.0))),
        Drive::new(tool, Dof::Rz, Control::Velocity(table(Ends::Extrapolate))),
        Drive::new(tool, Dof::Y, limited),
    ];
    let (body, direction) = (tool, DVec3::Z);
    let conditions = [
        Condition::Rest { speed: 1e-9 },
        Condition::Displacement { body, direction, distance: 0.1 },
        Condition::Force { body: floor, direction, force: 1e3 },
        Condition::Stress { body, direction, stress: 1e3, area: Area::Fixed(0.5) },
    ];
    for (index, condition) in conditions.into_iter().enumerate() {
        let mut stage = Stage::new(format!("stage-{index}"));
        (stage.until, stage.hold, stage.duration) = (Some(condition), Some(1e-3), Some(4e-3));
        scene.stages.push(stage);
    }
    let mut entrance = Entrance::new(spare);
    entrance.beside = Some((tool, DVec3::Z));
    let last = scene.stages.last_mut().unwrap();
    (last.step, last.gravity) = (Some(5e-4), Some(DVec3::NEG_Y));
    last.laws = Some(ContactLaws::new(3, Some(ContactLaw::coulomb(0.9))));
    last.drives =
        vec![Drive::new(tool, Dof::Z, Control::Stress { stress: table(Ends::Hold), area })];
    (last.add, last.remove) = (vec![entrance], vec![0]);
    scene.probes = vec![
        ProbeSpec::of_box("core", DVec3::ZERO, DVec3::ONE),
        ProbeSpec::of_body("grains", "ballast"),
    ];
    scene
}

fn squeeze() -> Scene {
    let scenario: Scenario = toml::from_str(include_str!("../../fixtures/squeeze.toml")).unwrap();
    scenario.build(&NoResources).unwrap()
}

fn run(scene: Scene) -> Simulation {
    watch(Simulation::new(scene, default_solver().solver()).unwrap(), |_| {})
}

#[test]
fn a_restored_scene_is_the_same_and_steps_with_the_same_bits() {
    for scene in [scene_of_every_kind(), squeeze()] {
        let restored = read(&store(&scene)).unwrap();
        // Debug shows each private field, and each number to its last bit.
        assert_eq!(format!("{restored:?}"), format!("{scene:?}"));
        assert_eq!(run(restored).state_hash(), run(scene).state_hash());
    }
}

#[test]
fn the_contacts_that_a_scene_starts_from_are_stored_unless_they_are_left_out() {
    let mut scene = squeeze();
    scene.start_from(&run(squeeze()).snapshot()).unwrap();
    let hash = |stored: StoredScene| run(stored.into_scene().unwrap()).state_hash();
    let stored: StoredScene = rmp_serde::from_slice(&store(&scene)).unwrap();
    let expected = run(scene).state_hash();
    assert_ne!(hash(stored.clone().without_starting_contacts()), expected);
    assert_eq!(hash(stored), expected);
}

/// The file holds `scene_of_every_kind` as it was first stored. Never write it again.
#[test]
fn a_scene_of_version_1_is_read_whole() {
    let stored = read(include_bytes!("../../fixtures/scene-version-1.msgpack")).unwrap();
    let built = scene_of_every_kind();
    let time = |s: &Scene| (s.step, s.theta, s.start_time, s.duration, s.gravity);
    assert_eq!(time(&stored), time(&built));
    assert_eq!((&stored.laws, &stored.drives), (&built.laws, &built.drives));
    assert_eq!((&stored.stages, &stored.probes), (&built.stages, &built.probes));
    assert_eq!((stored.indicators.every, stored.indicators.subdomains), (3, true));
    assert_eq!(stored.names(), built.names());
    let report = &stored.sample_reports()[0];
    assert_eq!((report.name.as_str(), report.grains), ("ballast", 2));
    assert!(report.grading.iter().any(|sieve| sieve.target == 1.0 && sieve.achieved == 1.0));

    // The grains are the sampler's of that day, so only their density is known.
    for grain in &stored.bodies()[..2] {
        assert_near(grain.mass(), 2700.0 * grain.shape().mass_properties().volume, 1e-12, "mass");
    }
    let tool = stored.bodies().last().unwrap();
    assert_near(
        tool.mass(),
        2.0 + 1000.0 * 4.0 / 3.0 * std::f64::consts::PI * 216e-6,
        1e-12,
        "mass",
    );
    assert!(tool.inertia().abs_diff_eq(built.bodies().last().unwrap().inertia(), 1e-12));
    assert_eq!(run(stored).stage(), "stage-3");
}

#[test]
fn shared_polyhedra_are_stored_once_and_scaled_ones_share_their_faces() {
    let on_a_helix = |i| DVec3::new(f64::cos(i), f64::sin(i), 0.01 * i);
    let points: Vec<_> = (0..60).map(f64::from).map(on_a_helix).collect();
    let stone = Arc::new(Polyhedron::hull(&points).unwrap());
    let bed = |shape: &dyn Fn(f64) -> Shape| {
        let mut scene = Scene::new(1e-3, ContactLaws::new(1, None));
        for i in 1..=100 {
            let body = Body::new(shape(f64::from(i)), Pose::IDENTITY, 1.0, Freedom::ALL);
            scene.add(i.to_string(), body.unwrap());
        }
        store(&scene)
    };
    let shared = bed(&|_| Shape::polyhedron(Arc::clone(&stone)));
    let scaled = bed(&|factor| Shape::polyhedron(stone.scaled(factor).unwrap()));
    // A body and its one part are 32 numbers of 8 bytes, and a vertex is 3.
    assert!(shared.len() < 100 * 320, "{}", shared.len());
    assert!(scaled.len() < 100 * (320 + 24 * stone.vertices().len()), "{}", scaled.len());

    let restored = read(&shared).unwrap();
    let [first, last] =
        [0, 99].map(|body| match &restored.bodies()[body].shape().parts()[0].geometry {
            Geometry::Polyhedron(polyhedron) => Arc::clone(polyhedron),
            other => panic!("{other:?}"),
        });
    assert!(Arc::ptr_eq(&first, &last));
}

#[test]
fn a_damaged_scene_is_refused_or_steps_and_never_panics() {
    let whole = store(&scene_of_every_kind());
    let mut solver = default_solver();
    solver.settings.max_sweeps = 4;
    Simulation::new(read(&whole).unwrap(), solver.solver()).unwrap().step().unwrap();
    let mut refused = 0;
    for place in 0..whole.len() {
        for change in [1, 0x40] {
            let mut damaged = whole.clone();
            damaged[place] ^= change;
            match read(&damaged).and_then(|scene| Ok(Simulation::new(scene, solver.solver())?)) {
                Ok(mut simulation) => drop(simulation.step()),
                Err(_) => refused += 1,
            }
        }
    }
    // A change in the low bytes of a number leaves a valid scene. One in a key or an index does not.
    assert!(refused > whole.len() / 2, "{refused} of {}", 2 * whole.len());
}

#[test]
fn what_would_panic_later_is_refused_by_name() {
    let whole = serde_json::to_value(StoredScene::of(&scene_of_every_kind())).unwrap();
    let refusal = |pointer: &str, value: serde_json::Value| {
        let mut damaged = whole.clone();
        *damaged.pointer_mut(pointer).expect(pointer) = value;
        let stored = serde_json::from_value::<StoredScene>(damaged).map_err(|e| e.to_string());
        stored.and_then(|stored| stored.into_scene().map_err(|e| e.to_string())).unwrap_err()
    };
    let empty = || serde_json::Value::Array(Vec::new());
    for (pointer, value, words) in [
        ("/version", 2.into(), "stored as version 2"),
        ("/names", empty(), "names"),
        ("/present", empty(), "present"),
        ("/groups/ballast/end", 99.into(), "groups"),
        ("/laws/surfaces", 4.into(), "not square"),
        ("/drives/0/body", 99.into(), "no such body"),
        ("/drives/1/control/Velocity/Table/rows", empty(), "at least two times"),
        ("/bodies/masses", empty(), "ends too soon"),
        ("/bodies/shapes/topologies/2", 100.into(), "not closed"),
    ] {
        let error = refusal(pointer, value);
        assert!(error.contains(words), "{pointer}: {error}");
    }
}
