//! A scene's fingerprint, to tell whether a snapshot belongs to it and what differs.
//!
//! Snapshots store it, so its keys and texts must stay as they are. What is computed from shapes is
//! compared with a tolerance, as its last bits may differ between releases.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DMat3, DVec3};
use granum_core::{Body, ContactLaw, ContactLaws, Dof, Freedom, Geometry, Pose, Surface, Twist};
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::scene::{Area, Condition, Control, DOF_KEYS, Drive, Scene, Stage};

const TOLERANCE: f64 = 1e-9;
/// The most changes that are spelt out.
const MOST_CHANGES: usize = 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    /// All but the bodies and the duration, as a value for each thing's name.
    settings: BTreeMap<String, String>,
    pub bodies: Vec<BodyFingerprint>,
}

/// A body before the first step.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct BodyFingerprint {
    pub name: String,
    mass: f64,
    volume: f64,
    /// The diagonal of the inertia tensor.
    inertia: DVec3,
    /// The sum of the normals of its half-spaces.
    normal: DVec3,
    surfaces: Vec<Surface>,
    free: [bool; 6],
    present: bool,
    pose: Pose,
    velocity: Twist,
}

fn close(a: DVec3, b: DVec3, floor: f64) -> bool {
    a.distance(b) <= TOLERANCE * a.length().max(floor)
}

impl BodyFingerprint {
    pub fn new(name: &str, body: &Body, present: bool) -> Self {
        let parts = body.shape().parts();
        let planes = parts.iter().filter(|part| matches!(part.geometry, Geometry::HalfSpace));
        Self {
            name: name.into(),
            mass: body.mass(),
            volume: body.volume(),
            inertia: body.inertia().diagonal(),
            normal: planes.map(|plane| plane.pose.orientation * DVec3::Z).sum(),
            surfaces: parts.iter().map(|part| part.surface).collect(),
            free: Dof::ALL.map(|dof| body.freedom().is_free(dof)),
            present,
            pose: body.pose,
            velocity: body.velocity,
        }
    }

    pub fn freedom(&self) -> Freedom {
        Dof::ALL.into_iter().fold(Freedom::NONE, |all, dof| all.with(dof, self.free[dof as usize]))
    }

    pub fn has_shape_of(&self, other: &Self) -> bool {
        let spread = |body: &Self| body.inertia / body.mass;
        let weighed = self.mass > 0.0 && other.mass > 0.0;
        (self.volume - other.volume).abs() <= TOLERANCE * self.volume
            && close(self.normal, other.normal, 1.0)
            && (!weighed || close(spread(self), spread(other), 0.0))
    }

    /// The first thing in which two bodies differ.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let axes = |body: &Self| DMat3::from_quat(body.pose.orientation);
        let moves_alike = close(self.velocity.linear, other.velocity.linear, 0.0)
            && close(self.velocity.angular, other.velocity.angular, 0.0);
        let checks = [
            (self.name == other.name, "name"),
            (self.has_shape_of(other), "shape"),
            ((self.mass - other.mass).abs() <= TOLERANCE * self.mass, "mass"),
            (self.surfaces == other.surfaces, "material"),
            (self.free == other.free, "freedom to move"),
            (self.present == other.present, "presence at the start"),
            (
                close(self.pose.position, other.pose.position, self.volume.cbrt()),
                "starting position",
            ),
            (axes(self).abs_diff_eq(axes(other), TOLERANCE), "starting rotation"),
            (moves_alike, "starting velocity"),
        ];
        checks.into_iter().find(|(same, _)| !same).map(|(_, what)| what)
    }
}

impl Fingerprint {
    pub fn of(scene: &Scene) -> Self {
        let mut writer = SettingsWriter { scene, place: String::new(), settings: BTreeMap::new() };
        writer.add("the time step", scene.step);
        writer.add("theta", scene.theta);
        writer.add("gravity", vector(scene.gravity));
        writer.add("the start time", scene.start_time);
        writer.add_laws(&scene.laws);
        writer.add_drives(&scene.drives);
        let names: Vec<_> = scene.stages.iter().map(|stage| stage.name.as_str()).collect();
        writer.add("the list of stages", names.join(", "));
        for (stage, number) in scene.stages.iter().zip(1..) {
            writer.place = format!(" in stage {number} ({})", stage.name);
            writer.add_stage(stage);
        }
        let body =
            |i: usize| BodyFingerprint::new(&scene.names[i], &scene.bodies[i], scene.present[i]);
        Self { settings: writer.settings, bodies: (0..scene.bodies.len()).map(body).collect() }
    }

    /// The fingerprint with only one of `parts` equal ranges of its bodies.
    pub fn part(&self, index: usize, parts: usize) -> Self {
        let [start, end] = [index, index + 1].map(|index| self.bodies.len() * index / parts);
        Self { settings: self.settings.clone(), bodies: self.bodies[start..end].to_vec() }
    }

    /// What differs from `earlier`, a phrase each.
    pub fn changes_since(&self, earlier: &Self) -> Vec<String> {
        let keys: BTreeSet<_> = earlier.settings.keys().chain(self.settings.keys()).collect();
        let setting = |key: &String| {
            let [was, is] = [earlier, self].map(|p| p.settings.get(key).map_or("not set", |v| v));
            (was != is).then(|| format!("{key} was {was}, and is now {is}"))
        };
        let mut changes: Vec<_> = keys.into_iter().filter_map(setting).collect();
        let [were, are] = [earlier, self].map(|fingerprint| fingerprint.bodies.len());
        if were == are {
            changes.extend(earlier.bodies.iter().zip(&self.bodies).filter_map(|(was, is)| {
                Some(format!("the {} of body {:?} differs", was.difference(is)?, was.name))
            }));
        } else {
            changes.insert(0, format!("there were {were} bodies, and are now {are}"));
        }
        if changes.len() > MOST_CHANGES {
            let more = changes.drain(MOST_CHANGES..).count();
            changes.push(format!("and {more} more"));
        }
        changes
    }
}

struct SettingsWriter<'a> {
    scene: &'a Scene,
    /// The words that follow each key, to name its stage.
    place: String,
    settings: BTreeMap<String, String>,
}

impl SettingsWriter<'_> {
    fn add(&mut self, key: &str, value: impl ToString) {
        self.settings.insert(format!("{key}{}", self.place), value.to_string());
    }

    fn add_stage(&mut self, stage: &Stage) {
        let entrances = stage.add.iter().flat_map(|entrance| {
            [entrance.body as f64, entrance.beside.map_or(-1.0, |(leader, _)| leader as f64)]
        });
        let values = [
            ("the duration", stage.duration.map(|time| time.to_string())),
            ("the stop condition", stage.until.map(|until| self.condition(until))),
            ("the stop condition's hold", stage.hold.map(|time| time.to_string())),
            ("the time step", stage.step.map(|time| time.to_string())),
            ("gravity", stage.gravity.map(vector)),
            ("the list of added bodies", checksum(entrances.collect())),
            (
                "the list of removed bodies",
                checksum(stage.remove.iter().map(|&i| i as f64).collect()),
            ),
        ];
        for (key, value) in values {
            value.into_iter().for_each(|value| self.add(key, value));
        }
        stage.laws.iter().for_each(|laws| self.add_laws(laws));
        self.add_drives(&stage.drives);
    }

    /// Only the surfaces that bodies have matter.
    fn add_laws(&mut self, laws: &ContactLaws) {
        let scene = self.scene;
        let parts = scene.bodies.iter().flat_map(|body| body.shape().parts());
        let used: BTreeSet<_> = parts.map(|part| part.surface).collect();
        let name = |Surface(index)| {
            let name = scene.surface_names.get(usize::from(index)).cloned();
            name.unwrap_or_else(|| format!("surface {index}"))
        };
        for &a in &used {
            for &b in used.range(a..) {
                if let Some(law) = laws.between([a, b]) {
                    let key = format!("the contact between {} and {}", name(a), name(b));
                    self.add(&key, describe_law(law));
                }
            }
        }
    }

    fn add_drives(&mut self, drives: &[Drive]) {
        for Drive { body, dof, control } in drives {
            let signal = control.signal().describe();
            let value = match control {
                Control::Force(_) => format!("force {signal}"),
                Control::Velocity(_) => format!("velocity {signal}"),
                Control::Displacement(_) => format!("displacement {signal}"),
                Control::LimitedVelocity { max_force, .. } => {
                    format!("velocity {signal} with at most {max_force} N")
                }
                Control::Stress { area, .. } => format!("stress {signal} {}", self.area(*area)),
            };
            let key = format!("drive {} of {}", DOF_KEYS[*dof as usize], self.scene.names[*body]);
            self.add(&key, value);
        }
    }

    fn condition(&self, condition: Condition) -> String {
        let of =
            |body: usize, along| format!("of {} along {}", self.scene.names[body], vector(along));
        match condition {
            Condition::Rest { speed } => format!("rest {speed}"),
            Condition::Displacement { body, direction, distance } => {
                format!("displacement {distance} {}", of(body, direction))
            }
            Condition::Force { body, direction, force } => {
                format!("force {force} {}", of(body, direction))
            }
            Condition::Stress { body, direction, stress, area } => {
                format!("stress {stress} {} {}", of(body, direction), self.area(area))
            }
        }
    }

    fn area(&self, area: Area) -> String {
        match area {
            Area::Fixed(area) => format!("on {area} m2"),
            Area::Between([[a, b], [c, d]]) => {
                format!("between {}", [a, b, c, d].map(|i| self.scene.names[i].as_str()).join(", "))
            }
        }
    }
}

fn vector(DVec3 { x, y, z }: DVec3) -> String {
    format!("[{x}, {y}, {z}]")
}

fn checksum(numbers: Vec<f64>) -> Option<String> {
    let mut digest = Digest::default();
    digest.add(&numbers);
    (!numbers.is_empty()).then(|| format!("{:.12} by its checksum", digest.finish()))
}

fn describe_law(law: &ContactLaw) -> String {
    let mut text = format!("friction {}", law.friction);
    let rare = [
        ("restitution", law.restitution),
        ("tangential restitution", law.tangential_restitution),
        ("alert distance", law.least_margin),
    ];
    for (name, value) in rare.into_iter().filter(|&(_, value)| value != 0.0) {
        text += &format!(" with {name} {value}");
    }
    if let Some(elasticity) = law.elasticity {
        text += &format!(" with {elasticity}");
    }
    text += if law.common_gap { " on a common plane" } else { "" };
    text + if law.only_when_touching { " when touching" } else { "" }
}
