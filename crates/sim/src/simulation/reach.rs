//! How far around each body contacts are sought.
//!
//! A contact that is found cannot be passed through, so the reach must cover how far a body will
//! move. That is known only after the solve: the reach is a forecast from the speeds of a body and
//! of those that may strike it, and it is widened where the solve proves it short.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use glam::DVec3;
use granum_core::{Body, Contact, Freedom, Geometry, Twist};
use granum_detect::Runner;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{BODIES_PER_TASK, CONTACTS_PER_TASK};

/// How far a body may go beyond its reach, or into another unseen, as a share of its size. It is
/// the margin that the detector keeps between bodies at rest.
const SLACK: f64 = 0.01;
/// The reach over the forecast travel. The surplus shows a body to its target a step ahead.
const FORESIGHT: f64 = 1.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Reach {
    /// The [`typical_size`] in the whole scene, in m.
    typical: f64,
    /// Each body's size, but no more than that of a typical free one, in m.
    sizes: Vec<f64>,
    /// How fast each body's surface moves per unit of spin, in m.
    levers: Vec<f64>,
    /// The speed of the fastest body that each one was near in the last step, in m/s.
    pub threats: Vec<f64>,
    /// The reach of each body that is present, in m.
    pub distances: Vec<Option<f64>>,
}

/// The median size of the free bodies, or of all if none is free, in m.
pub(super) fn typical_size(bodies: &[Body]) -> Option<f64> {
    let finite = || bodies.iter().filter(|body| body.size().is_finite());
    let mut sizes: Vec<_> =
        finite().filter(|body| body.freedom() != Freedom::NONE).map(Body::size).collect();
    if sizes.is_empty() {
        sizes.extend(finite().map(Body::size));
    }
    let middle = sizes.len().checked_sub(1)? / 2;
    Some(*sizes.select_nth_unstable_by(middle, f64::total_cmp).1)
}

impl Reach {
    pub fn new(bodies: &[Body]) -> Self {
        Self::with_typical(bodies, typical_size(bodies).unwrap_or(1.0))
    }

    /// For other bodies of the same scene.
    pub fn of_others(&self, bodies: &[Body]) -> Self {
        Self::with_typical(bodies, self.typical)
    }

    fn with_typical(bodies: &[Body], typical: f64) -> Self {
        let lever = |body: &Body| match body.shape().parts() {
            [only] if matches!(only.geometry, Geometry::Sphere { .. }) => 0.0,
            _ => body.radius(),
        };
        Self {
            typical,
            sizes: bodies.iter().map(|body| body.size().min(typical)).collect(),
            levers: bodies.iter().map(lever).collect(),
            threats: vec![0.0; bodies.len()],
            distances: Vec::new(),
        }
    }

    /// The speed of the fastest point of each body at these velocities, in m/s.
    pub fn speeds(&self, bodies: &[Body], velocity: impl Fn(usize) -> Twist + Sync) -> Vec<f64> {
        let speed = |(body, &lever): (usize, &f64)| {
            let velocity = velocity(body);
            let turning = match velocity.angular.length() {
                0.0 => 0.0,
                spin if lever.is_finite() => spin * lever,
                spin => spin * farthest(bodies, bodies[body].pose.position),
            };
            velocity.linear.length() + turning
        };
        self.levers.par_iter().enumerate().with_min_len(BODIES_PER_TASK).map(speed).collect()
    }

    /// Sets the reach for bodies that are expected to move at `speeds` for `time` seconds.
    pub fn forecast(&mut self, speeds: &[f64], present: &[bool], time: f64) {
        let reach = |i: usize| present[i].then(|| self.expected(i, speeds[i], time));
        self.distances = (0..speeds.len()).map(reach).collect();
    }

    /// The reach that [`forecast`](Self::forecast) gives one body, in m.
    pub fn expected(&self, body: usize, speed: f64, time: f64) -> f64 {
        (FORESIGHT * speed).max(self.threats[body]) * time
    }

    /// The bodies that outrun their reach at these speeds.
    pub fn runners(&self, speeds: &[f64], time: f64) -> Vec<Runner> {
        let runner = |body: usize| {
            let travel = speeds[body] * time;
            let outruns = travel > self.distances[body]? + self.slack(body);
            outruns.then_some(Runner { body: body as u32, reach: FORESIGHT * travel })
        };
        (0..speeds.len()).filter_map(runner).collect()
    }

    /// Widens every reach that is short, reckoning that any body may come to move at `least` m/s.
    pub fn widen(&mut self, speeds: &[f64], time: f64, least: f64) {
        for (distance, speed) in self.distances.iter_mut().zip(speeds) {
            *distance = distance.map(|reach| reach.max(FORESIGHT * speed.max(least) * time));
        }
    }

    /// Notes who may strike whom in the next step.
    pub fn note_threats(&mut self, contacts: &[Contact], speeds: &[f64]) {
        // Speeds are not negative, so their bits are in their order.
        let threats: Vec<AtomicU64> = speeds.iter().map(|_| AtomicU64::new(0)).collect();
        contacts.par_iter().with_min_len(CONTACTS_PER_TASK).for_each(|contact| {
            let [a, b] = contact.bodies.map(|body| body as usize);
            for (threat, speed) in [(&threats[a], speeds[b]), (&threats[b], speeds[a])] {
                if speed.to_bits() > threat.load(Relaxed) {
                    threat.fetch_max(speed.to_bits(), Relaxed);
                }
            }
        });
        self.threats = threats.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect();
    }

    /// How far this body may move unchecked, in m.
    pub fn slack(&self, body: usize) -> f64 {
        SLACK * self.sizes[body]
    }

    /// Whether a contact's bodies sink noticeably into each other within `time` seconds.
    pub fn is_overrun(
        &self,
        contact: &Contact,
        velocity: impl Fn(usize) -> Twist,
        time: f64,
    ) -> bool {
        let [a, b] = contact.bodies.map(|body| body as usize);
        let relative = velocity(b).at(contact.arms[1]) - velocity(a).at(contact.arms[0]);
        contact.gap.max(0.0) + relative.dot(contact.normal) * time
            < -self.slack(a).min(self.slack(b))
    }

    /// The bodies whose reach spans more than `sizes` times their size.
    pub fn beyond(&self, sizes: f64) -> impl Iterator<Item = usize> {
        (0..self.sizes.len())
            .filter(move |&i| self.distances[i].is_some_and(|reach| reach > sizes * self.sizes[i]))
    }
}

/// The farthest that a point of a bounded body lies from `point`, in m.
fn farthest(bodies: &[Body], point: DVec3) -> f64 {
    let distances = bodies.iter().map(|body| body.pose.position.distance(point) + body.radius());
    distances.filter(|distance| distance.is_finite()).fold(0.0, f64::max)
}
