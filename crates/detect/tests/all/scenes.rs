//! Whole scenes in motion: no pair is missed, and the results repeat.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use granum_core::{Body, Contact, DQuat, DVec3, Pose, Shape};
use granum_detect::{Detector, DetectorState, FastBody, StateError, gap};
use serde_json::{Value, json};

use crate::shapes::{Dice, body, contacts, cuboid, floor, laws, least_gap};

/// Grains, clusters, a slab and a tilting plane, some of which race about or drop out.
struct Scene {
    dice: Dice,
    bodies: Vec<Body>,
    reach: Vec<Option<f64>>,
}

impl Scene {
    fn new(seed: u64, grains: u32) -> Self {
        let mut dice = Dice::new(seed);
        let spread = 0.6 * f64::from(grains).cbrt();
        let mut bodies = vec![cuboid([50.0, 50.0, 1.0], [0.0, 0.0, spread])];
        for index in 0..grains {
            let shape = if index % 20 == 0 { dice.cluster(4) } else { dice.convex() };
            bodies.push(body(shape, dice.pose(spread)));
        }
        bodies.push(body(Shape::half_space(DVec3::X).unwrap(), Pose::at(-spread * DVec3::X)));
        Self { dice, reach: vec![Some(0.0); bodies.len()], bodies }
    }

    fn advance(&mut self) {
        for (index, (body, reach)) in self.bodies.iter_mut().zip(&mut self.reach).enumerate() {
            let pace = [0.002, 0.02, 0.05, 0.0][index % 4] + if index == 9 { 1.0 } else { 0.0 };
            self.dice.shake(body, pace);
            *reach = (self.dice.below(50) > 0).then(|| pace * self.dice.between(0.0, 2.0));
        }
    }

    fn detect(&self, detector: &mut Detector) -> Vec<Contact> {
        detector.detect(&self.bodies, &self.reach, &laws()).to_vec()
    }
}

#[test]
fn the_lists_miss_no_pair_that_a_detector_of_that_pair_alone_finds() {
    let (mut scene, mut detector) = (Scene::new(1, 60), Detector::new());
    let (mut due, mut grazing) = (0, 0);
    for step in 0..60 {
        scene.advance();
        let found = scene.detect(&mut detector);
        assert!(found.is_sorted_by_key(|contact| (contact.bodies, contact.parts)));
        let pairs = found.chunk_by(|a, b| a.bodies == b.bodies);
        let mut gaps: BTreeMap<_, _> =
            pairs.map(|pair| (pair[0].bodies, least_gap(pair))).collect();
        for (j, b) in scene.bodies.iter().enumerate() {
            for (i, a) in scene.bodies[..j].iter().enumerate() {
                let (Some(reach_a), Some(reach_b)) = (scene.reach[i], scene.reach[j]) else {
                    continue;
                };
                let (listed, expected) = (gaps.remove(&[i as u32, j as u32]), gap(a, b));
                let widest = reach_a + reach_b + 0.01 * a.size().min(b.size());
                assert!(listed.is_none() || expected <= widest, "step {step}: {i}, {j}");
                if expected <= reach_a + reach_b && listed.is_none() {
                    let reach = [scene.reach[i], scene.reach[j]];
                    let alone =
                        Detector::new().detect(&[a.clone(), b.clone()], &reach, &laws()).len();
                    assert_eq!(alone, 0, "step {step}: {i}, {j}");
                    grazing += 1;
                }
                due += u32::from(listed.is_some());
            }
        }
        assert!(gaps.is_empty(), "absent bodies touch: {gaps:?}");
    }
    assert!(due > 3000 && grazing * 200 < due, "{grazing} of {due}");
}

#[test]
fn a_probe_finds_every_body_within_a_fast_bodys_reach_and_changes_nothing() {
    let (mut scene, mut detector) = (Scene::new(5, 200), Detector::new());
    let mut due = 0;
    for _ in 0..5 {
        scene.advance();
        scene.detect(&mut detector);
        let (state, mut reach) = (detector.state(), scene.reach.clone());
        let mut fast_bodies = Vec::new();
        for body in (0..reach.len()).step_by(3) {
            let Some(wider) = &mut reach[body] else { continue };
            *wider += scene.dice.between(0.0, 1.5);
            fast_bodies.push(FastBody::new(body as u32, *wider));
        }
        let seen = Mutex::new(BTreeSet::new());
        let is_sought = |contact: &Contact| {
            seen.lock().unwrap().insert(contact.bodies);
            false
        };
        assert!(!detector.probe(&fast_bodies, &laws(), is_sought));
        let seen = seen.into_inner().unwrap();
        for fast in &fast_bodies {
            let one = fast.body as usize;
            for other in (0..reach.len()).filter(|&other| other != one) {
                let apart = gap(&scene.bodies[one], &scene.bodies[other]);
                if reach[other].is_some_and(|reach| apart <= fast.reach + reach) {
                    let pair = [one.min(other), one.max(other)].map(|body| body as u32);
                    assert!(seen.contains(&pair), "{pair:?}");
                    due += 1;
                }
            }
        }
        assert!(detector.probe(&fast_bodies, &laws(), |_| true) && detector.state() == state);
    }
    assert!(due > 1000, "{due}");
}

#[test]
fn a_resumed_detector_gives_the_same_bits_after_every_step_at_any_thread_count() {
    let (mut scene, mut unbroken) = (Scene::new(2, 600), Detector::new());
    let pools = [1, 2, 7].map(|n| rayon::ThreadPoolBuilder::new().num_threads(n).build().unwrap());
    for step in 0..45 {
        let saved = serde_json::to_string(&unbroken.state()).unwrap();
        let state: DetectorState = serde_json::from_str(&saved).unwrap();
        assert_eq!(state.contact_count(), unbroken.contacts().len());
        let mut resumed = Detector::from_state(state).unwrap();
        scene.advance();
        let found = pools[step % 3].install(|| scene.detect(&mut resumed));
        assert!(found.len() > 600 && found == scene.detect(&mut unbroken), "step {step}");
        assert!(resumed.state() == unbroken.state(), "step {step}");
    }
}

#[test]
fn each_contact_continues_the_one_at_its_place() {
    let (mut scene, mut detector) = (Scene::new(3, 300), Detector::new());
    let before = scene.detect(&mut detector);
    assert!(before.iter().all(|contact| contact.previous.is_none()));
    scene.reach[1] = None;
    for contact in scene.detect(&mut detector) {
        let old = before[contact.previous.unwrap() as usize];
        assert_eq!((old.bodies, old.parts), (contact.bodies, contact.parts));
        assert!(old.arms[0].distance(contact.arms[0]) < 1e-6);
    }
}

#[test]
fn absurd_poses_cost_only_their_own_contacts() {
    let (mut scene, mut detector) = (Scene::new(4, 100), Detector::new());
    let others = |found: Vec<Contact>| found.iter().filter(|c| !c.bodies.contains(&5)).count();
    let (expected, home) = (scene.detect(&mut detector), scene.bodies[5].pose);
    let far = [f64::NAN, f64::INFINITY, f64::MAX, -1e300, 1e20].map(|x| Pose::at(DVec3::splat(x)));
    for pose in far.into_iter().chain([Pose::new(DVec3::ZERO, DQuat::NAN)]) {
        scene.bodies[5].pose = pose;
        assert_eq!(others(scene.detect(&mut detector)), others(expected.clone()));
        scene.bodies[5].pose = home;
        assert_eq!(scene.detect(&mut detector).len(), expected.len());
    }
    scene.reach[5] = Some(f64::MAX);
    assert_eq!(others(scene.detect(&mut detector)), others(expected));
}

#[test]
fn a_detector_notices_other_bodies_in_the_same_places() {
    let (mut dice, mut detector) = (Dice::new(5), Detector::new());
    for count in [3, 3, 3, 5, 0, 1, 4, 4, 4] {
        let bodies: Vec<_> = (0..count).map(|_| body(dice.polyhedron(), dice.pose(0.3))).collect();
        let found = detector.detect(&bodies, &vec![Some(0.1); count], &laws());
        assert!((least_gap(found) - least_gap(&contacts(&bodies, 0.1))).abs() < 1e-6 || count < 2);
    }
}

#[test]
fn a_detector_notices_a_part_that_is_added() {
    let (ball, mut detector) = (Shape::sphere(1.0).unwrap(), Detector::new());
    for count in [1, 2, 1] {
        let row = (0..count).map(|i| ball.clone().placed(&Pose::at(DVec3::X * i as f64)));
        let bodies = [floor(), body(Shape::cluster(row).unwrap(), Pose::IDENTITY)];
        assert_eq!(detector.detect(&bodies, &[Some(0.0); 2], &laws()).len(), count);
    }
}

#[test]
fn a_cluster_of_many_parts_touches_with_each() {
    let ball = Shape::sphere(0.5).unwrap();
    let place = |i: u32| Pose::at(DVec3::new(f64::from(i % 150), f64::from(i / 150), 0.5));
    let carpet = Shape::cluster((0..22_500).map(|i| ball.clone().placed(&place(i)))).unwrap();
    let [lower, upper] = [0.0, 1.0].map(|z| body(carpet.clone(), Pose::at(DVec3::Z * z)));
    let found = contacts(&[floor(), lower, upper], 0.0);
    assert_eq!(found.len(), 45_000);
    assert!(found[22_500..].iter().all(|contact| contact.parts[0] == contact.parts[1]));
}

#[test]
fn a_damaged_state_is_refused_or_harmless() {
    let (scene, mut detector) = (Scene::new(6, 12), Detector::new());
    scene.detect(&mut detector);
    let sound = serde_json::to_value(detector.state()).unwrap();
    let load = |edit: &dyn Fn(&mut Value)| {
        let mut value = sound.clone();
        edit(&mut value);
        Detector::from_state(serde_json::from_value(value).unwrap())
    };
    assert_eq!(load(&|state| state["version"] = json!(2)).err(), Some(StateError::Version(2)));
    assert!(load(&|state| state["contacts"] = json!(0)).is_err());
    for index in 0..sound["words"].as_array().unwrap().len() {
        assert!(load(&|state| state["words"].as_array_mut().unwrap().truncate(index)).is_err());
        for word in [0, 2, u32::MAX] {
            let Ok(mut loaded) = load(&|state| state["words"][index] = json!(word)) else {
                continue;
            };
            let found = scene.detect(&mut loaded);
            assert!(found.iter().all(|c| c.gap.is_finite() && c.normal.is_normalized()));
            assert!(
                found.iter().flat_map(|c| c.previous).all(|i| i < detector.contacts().len() as u32)
            );
        }
    }
}
