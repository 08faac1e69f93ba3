//! The state of a body, and the table that holds it for all the bodies of a process.

use glam::DVec3;
use granum_core::{Body, Pose, Twist, Wrench};
use serde::{Deserialize, Serialize};

/// What a run remembers of a body, besides its pose, its velocity and its presence.
///
/// Snapshots store the fields by name, so a new field needs `#[serde(default)]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct BodyHistory {
    /// Where the body's centre was when it entered the scene, in m.
    pub origin: DVec3,
    /// The sum of the contact impulses on the body over the last step.
    pub resultant: Wrench,
    /// The speed of the body's fastest neighbour in the last step, in m/s.
    #[serde(rename = "threat")]
    pub neighbour_speed: f64,
    /// How far the last correction of drift moved the body's centre, in m.
    #[serde(default)]
    pub correction: DVec3,
    /// Whether the body has left the scene for good.
    #[serde(default)]
    pub is_lost: bool,
    /// The body's speed at the last review, in m/s, if it has moved away from the scene ever since.
    /// Otherwise it is zero.
    #[serde(default)]
    pub leaving_speed: f64,
}

/// All that changes about a body during a run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BodyState {
    pub pose: Pose,
    pub velocity: Twist,
    pub present: bool,
    #[serde(flatten)]
    pub history: BodyHistory,
}

impl BodyState {
    /// Whether a run could have left this state.
    pub fn is_sound(&self) -> bool {
        let Self { pose, velocity, history, .. } = self;
        let motion = [pose.position, velocity.linear, velocity.angular];
        motion.iter().chain([&history.origin, &history.resultant.linear]).all(|v| v.is_finite())
            && pose.orientation.is_normalized()
            && (0.0..f64::INFINITY).contains(&history.neighbour_speed)
    }
}

/// The bodies that a process holds, one row each. It is stored by columns, because detection and
/// the public accessors take slices.
#[derive(Debug, Default)]
pub(crate) struct BodyTable {
    pub bodies: Vec<Body>,
    pub names: Vec<String>,
    pub grains: Vec<bool>,
    pub present: Vec<bool>,
    pub histories: Vec<BodyHistory>,
}

impl BodyTable {
    /// The table at the start of a run.
    pub fn new(
        bodies: Vec<Body>,
        names: Vec<String>,
        grains: Vec<bool>,
        present: Vec<bool>,
    ) -> Self {
        let history =
            |body: &Body| BodyHistory { origin: body.pose.position, ..Default::default() };
        Self { histories: bodies.iter().map(history).collect(), bodies, names, grains, present }
    }

    pub fn len(&self) -> usize {
        self.bodies.len()
    }

    /// Appends a row.
    pub fn push(&mut self, body: Body, name: String, is_grain: bool, state: BodyState) {
        self.bodies.push(body);
        self.names.push(name);
        self.grains.push(is_grain);
        self.present.push(state.present);
        self.histories.push(state.history);
        self.set_state(self.len() - 1, state);
    }

    /// Each body's pose and velocity, so that an attempt at a step can be undone.
    pub fn motions(&self) -> Vec<(Pose, Twist)> {
        self.bodies.iter().map(|body| (body.pose, body.velocity)).collect()
    }

    /// Takes back [`Self::motions`].
    pub fn set_motions(&mut self, motions: Vec<(Pose, Twist)>) {
        for (body, motion) in self.bodies.iter_mut().zip(motions) {
            (body.pose, body.velocity) = motion;
        }
    }

    pub fn state(&self, index: usize) -> BodyState {
        let Body { pose, velocity, .. } = self.bodies[index];
        BodyState { pose, velocity, present: self.present[index], history: self.histories[index] }
    }

    pub fn set_state(&mut self, index: usize, state: BodyState) {
        let BodyState { pose, velocity, present, history } = state;
        (self.bodies[index].pose, self.bodies[index].velocity) = (pose, velocity);
        (self.present[index], self.histories[index]) = (present, history);
    }
}
