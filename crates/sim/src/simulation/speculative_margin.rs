//! Speculative margins: the *reach* around each body within which contacts are sought.
//!
//! A contact that is found cannot be passed through, so the reach must cover how far a body will
//! move. That is known only after the solve: the reach is a forecast from the speeds of a body and
//! of those that may strike it, and it is widened where the solve proves it short.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use glam::DVec3;
use granum_core::{Body, Contact, Freedom, Geometry, Twist};
use granum_detect::{FastBody, REST_MARGIN};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{BODIES_PER_TASK, CONTACTS_PER_TASK};
use crate::state::{BodyHistory, BodyTable};

/// The reach over the forecast travel. With the surplus, a contact is found a step before it closes.
const SAFETY_FACTOR: f64 = 1.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct SpeculativeMargins {
    /// The [`typical_size`] in the whole scene, in m.
    typical: f64,
    /// Each body's size, but no more than that of a typical free one, in m.
    sizes: Vec<f64>,
    /// How fast each body's surface moves per unit of spin, in m.
    levers: Vec<f64>,
    /// The reach of each body that is present, in m.
    pub reaches: Vec<Option<f64>>,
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

impl SpeculativeMargins {
    pub fn new(bodies: &[Body]) -> Self {
        Self::with_typical(bodies, typical_size(bodies).unwrap_or(1.0))
    }

    /// The [`typical_size`] in the whole scene, in m.
    pub fn typical_size(&self) -> f64 {
        self.typical
    }

    /// The margins for other bodies of the same scene.
    pub fn for_bodies(&self, bodies: &[Body]) -> Self {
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
            reaches: Vec::new(),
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

    /// Sets the reaches for bodies that are expected to move at `speeds` for `time` seconds.
    pub fn forecast(&mut self, table: &BodyTable, speeds: &[f64], time: f64) {
        let expected = |body: usize| Self::expected(&table.histories[body], speeds[body], time);
        let reach = |body: usize| table.present[body].then(|| expected(body));
        self.reaches = (0..speeds.len()).map(reach).collect();
    }

    /// The reach that [`forecast`](Self::forecast) gives one body, in m.
    pub fn expected(history: &BodyHistory, speed: f64, time: f64) -> f64 {
        (SAFETY_FACTOR * speed).max(history.neighbour_speed) * time
    }

    /// The bodies that outrun their reach at these speeds.
    pub fn fast_bodies(&self, speeds: &[f64], time: f64) -> Vec<FastBody> {
        let fast = |body: usize| {
            let travel = speeds[body] * time;
            let outruns = travel > self.reaches[body]? + self.slack(body);
            outruns.then_some(FastBody::new(body as u32, SAFETY_FACTOR * travel))
        };
        (0..speeds.len()).filter_map(fast).collect()
    }

    /// Widens every reach that is short, reckoning that any body may come to move at `least` m/s.
    pub fn widen(&mut self, speeds: &[f64], time: f64, least: f64) {
        for (distance, speed) in self.reaches.iter_mut().zip(speeds) {
            *distance = distance.map(|reach| reach.max(SAFETY_FACTOR * speed.max(least) * time));
        }
    }

    /// How far this body may go beyond its reach, or sink into another unseen, in m. It is the
    /// margin that the detector keeps between bodies at rest.
    pub fn slack(&self, body: usize) -> f64 {
        REST_MARGIN * self.sizes[body]
    }

    /// Whether a contact's bodies sink noticeably into each other within `time` seconds.
    pub fn would_penetrate(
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
            .filter(move |&i| self.reaches[i].is_some_and(|reach| reach > sizes * self.sizes[i]))
    }
}

/// For each body, the largest of the `speeds` of the bodies that it has a contact with, in m/s.
pub(super) fn neighbour_speeds(contacts: &[Contact], speeds: &[f64]) -> Vec<f64> {
    // Speeds are not negative, so their bits sort as they do.
    let fastest: Vec<AtomicU64> = speeds.iter().map(|_| AtomicU64::new(0)).collect();
    contacts.par_iter().with_min_len(CONTACTS_PER_TASK).for_each(|contact| {
        let [a, b] = contact.bodies.map(|body| body as usize);
        for (most, speed) in [(&fastest[a], speeds[b]), (&fastest[b], speeds[a])] {
            if speed.to_bits() > most.load(Relaxed) {
                most.fetch_max(speed.to_bits(), Relaxed);
            }
        }
    });
    fastest.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect()
}

/// The farthest that a point of a bounded body lies from `point`, in m.
fn farthest(bodies: &[Body], point: DVec3) -> f64 {
    let reaches = bodies.iter().map(|body| body.pose.position.distance(point) + body.radius());
    reaches.filter(|distance| distance.is_finite()).fold(0.0, f64::max)
}
