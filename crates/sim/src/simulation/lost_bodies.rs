//! Notices bodies that have left the scene for good.
//!
//! A lost body goes on moving as any other does. It is named in a warning, and a stop condition no
//! longer waits for it. There are two ways to be lost:
//!
//! - to fall freely below everything that could carry it, with no plane to land on;
//! - in a stage that waits for rest, to move away from the scene without slowing down, as a ball does
//!   that rolls over an endless floor.

use glam::DVec3;
use granum_core::{Body, Geometry};
use serde::{Deserialize, Serialize};

use super::Simulation;
use super::schedule::UNCHANGED;
use crate::scene::{Condition, support};

/// The steps from one search for falling bodies to the next.
const STEPS_PER_SEARCH: u64 = 10;
/// A direction that leans towards a plane by less than this angle, in rad, runs along it.
const ALONG: f64 = 1e-3;
/// The most bodies that a warning names.
const MOST_NAMES: usize = 5;
/// After this many warnings, a stage keeps the bodies that it loses for one at its end.
const MOST_WARNINGS: usize = 8;

/// Lost bodies that no warning has told of yet.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Losses {
    count: u64,
    /// The first few, each with its index in the whole scene.
    names: Vec<(usize, String)>,
}

impl Losses {
    fn joined(mut self, other: Self) -> Self {
        self.count = self.count.saturating_add(other.count);
        self.names.extend(other.names);
        self.names.sort();
        self.names.truncate(MOST_NAMES);
        self
    }

    fn describe(&self, stage: &str, time: f64) -> String {
        let names: Vec<_> = self.names.iter().map(|(_, name)| format!("{name:?}")).collect();
        let names = names.join(", ");
        let subject = match self.count.saturating_sub(self.names.len() as u64) {
            _ if self.count == 1 => format!("body {names} is"),
            0 => format!("bodies {names} are"),
            more => format!("bodies {names} and {more} more are"),
        };
        format!(
            "in stage {stage:?}, by t = {time:.3} s, {subject} lost, falling or moving out of the \
             scene for good; no stop condition waits for a lost body. If that is not meant, add a \
             floor or walls"
        )
    }
}

impl Simulation {
    /// After a step, marks the bodies that are lost, and clears the mark of those that are back.
    pub(super) fn find_lost_bodies(&mut self) {
        let schedule = &self.state.schedule;
        let is_review = schedule.is_review_due(&self.scene);
        if !is_review && !(schedule.current().steps + 1).is_multiple_of(STEPS_PER_SEARCH) {
            return;
        }
        let until = schedule.stage(&self.scene).until;
        let surroundings = self.surroundings(until.is_some());
        let mut found = Losses::default();
        for index in 0..self.table.len() {
            let (body, history) = (&self.table.bodies[index], &mut self.table.histories[index]);
            let can_be_lost = self.table.present[index] && !surroundings.is_held[index];
            let weight = body.mass() * surroundings.gravity.length() * self.contacts.step;
            let is_carried = history.resultant.linear.length() > 0.5 * weight;
            let mut is_lost = can_be_lost
                && surroundings.is_falling_away(body)
                && (history.is_lost || !is_carried);

            let is_leaving = can_be_lost && surroundings.is_leaving(body);
            is_lost |= is_leaving && history.is_lost;
            if !is_leaving {
                history.leaving_speed = 0.0;
            } else if let Some(Condition::Rest { speed: slow }) = until.filter(|_| is_review) {
                let speed = body.velocity.linear.length();
                let earlier = std::mem::replace(&mut history.leaving_speed, speed);
                is_lost |= earlier >= slow && speed >= UNCHANGED * earlier;
            }

            let was_lost = std::mem::replace(&mut history.is_lost, is_lost);
            let ownership = self.ranks.ownership();
            if is_lost && !was_lost && ownership.owns(index) {
                let names = vec![(ownership.id(index), self.table.names[index].clone())];
                found = found.joined(Losses { count: 1, names });
            }
        }
        let found = self.ranks.reduce().merge(found, Losses::joined);
        self.state.losses = std::mem::take(&mut self.state.losses).joined(found);
    }

    /// Once the step is counted, warns of the bodies that have been lost since the last warning.
    pub(super) fn warn_of_losses(&mut self) {
        let has_room = self.state.schedule.current().warnings.len() < MOST_WARNINGS;
        if self.state.losses.count > 0 && (has_room || self.is_stage_end() || self.is_finished()) {
            let warning =
                std::mem::take(&mut self.state.losses).describe(self.stage(), self.time());
            self.state.schedule.warn(warning);
        }
    }

    /// Where nothing could carry a body, a fall is what the scene is about. It then loses its bodies
    /// only if the stage `is_waiting` for something.
    fn surroundings(&self, is_waiting: bool) -> Surroundings {
        let (table, gravity) = (&self.table, self.parameters().gravity);
        let down = gravity.normalize_or_zero();
        let cannot_fall = |body: &Body| {
            let free = body.freedom().translations();
            free == DVec3::ZERO || free * gravity != gravity || body.radius().is_infinite()
        };
        let mut is_held: Vec<bool> = table.bodies.iter().map(cannot_fall).collect();
        self.drives.pushed_bodies().for_each(|body| is_held[body] = true);

        let (mut planes, mut extent) = (Vec::new(), Extent::NOTHING);
        for index in (0..table.len()).filter(|&index| table.present[index]) {
            let (body, origin) = (&table.bodies[index], table.histories[index].origin);
            if body.radius().is_infinite() {
                let parts = body.shape().parts().iter();
                let flat = parts.filter(|part| matches!(part.geometry, Geometry::HalfSpace));
                let turns = flat.map(|part| body.pose.orientation * part.pose.orientation);
                planes.extend(turns.map(|turn| turn * DVec3::Z));
                continue;
            }
            extent.add_ball(origin, body.radius());
            extent.lowest_start = extent.lowest_start.max(origin.dot(down) + body.radius());
            if is_held[index] {
                extent.add_ball(body.pose.position, body.radius());
                extent.lowest_support = extent.lowest_support.max(support(body, down));
            }
        }
        let extent = self.ranks.reduce().merge(extent, Extent::joined);
        let has_floor = planes.iter().any(|normal| normal.dot(down) < -ALONG);
        let bottom = match extent.lowest_support {
            _ if has_floor || down == DVec3::ZERO => None,
            f64::NEG_INFINITY => is_waiting.then_some(extent.lowest_start),
            depth => Some(depth),
        };
        Surroundings { gravity, is_held, planes, extent, bottom }
    }
}

/// How far a scene reaches. Depths are along gravity; all are in m.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Extent {
    /// The box around the held bodies, and around the places where all bodies started.
    min: DVec3,
    max: DVec3,
    /// The depth of the lowest point of any held body.
    lowest_support: f64,
    /// The depth below all bodies as they started.
    lowest_start: f64,
}

impl Extent {
    const NOTHING: Self = Self {
        min: DVec3::INFINITY,
        max: DVec3::NEG_INFINITY,
        lowest_support: f64::NEG_INFINITY,
        lowest_start: f64::NEG_INFINITY,
    };

    fn add_ball(&mut self, centre: DVec3, radius: f64) {
        (self.min, self.max) = (self.min.min(centre - radius), self.max.max(centre + radius));
    }

    fn joined(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            lowest_support: self.lowest_support.max(other.lowest_support),
            lowest_start: self.lowest_start.max(other.lowest_start),
        }
    }
}

/// What could keep a body in the scene.
struct Surroundings {
    gravity: DVec3,
    /// Whether each body is fixed, driven or a plane. Such a body is never lost, and may carry others.
    is_held: Vec<bool>,
    /// The planes' normals.
    planes: Vec<DVec3>,
    extent: Extent,
    /// The depth below which nothing stops a fall, in m.
    bottom: Option<f64>,
}

impl Surroundings {
    /// Whether `body` is wholly below the bottom, and on its way down.
    fn is_falling_away(&self, body: &Body) -> bool {
        let Some(bottom) = self.bottom else { return false };
        let down = self.gravity.normalize();
        body.pose.position.dot(down) - body.radius() > bottom
            && body.velocity.linear.dot(down) > 0.0
    }

    /// Whether `body` is wholly outside the scene's box, and moves away from it and towards no plane.
    fn is_leaving(&self, body: &Body) -> bool {
        let (centre, velocity) = (body.pose.position, body.velocity.linear);
        let outwards = centre - centre.max(self.extent.min).min(self.extent.max);
        let is_ahead = |normal: &DVec3| normal.dot(velocity) < -ALONG * velocity.length();
        outwards.length_squared() > body.radius().powi(2)
            && outwards.dot(velocity) > 0.0
            && !self.planes.iter().any(is_ahead)
    }
}
