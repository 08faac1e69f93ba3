//! The lowest place for one grain near one tile.
//!
//! The grain is dropped at random places and in random orientations. From the lowest of those it
//! works its way down: a sphere by rolling onto three supports, any other by small random moves.

use glam::{DMat3, DQuat, DVec2, DVec3, DVec4};
use granum_core::{Pose, Shape};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::convex_part::{ConvexPart, PlacementBox};
use super::roll::seats;
use super::site::Site;

/// Random drops of a grain, at an effort of 1.
const DROPS: f64 = 16.0;
/// Small moves of a grain that is no sphere, at an effort of 1.
const MOVES: f64 = 48.0;
/// Seats that a sphere may roll through.
const ROLLS: usize = 6;
/// The gap left around a grain, relative to its radius.
const CLEARANCE: f64 = 1e-6;

/// One grain's search. Heights are those of its centre.
pub(super) struct PlacementSearch<'a> {
    site: &'a Site,
    /// The grain's parts about its centre, and where they are being tried, at height zero.
    original: Vec<ConvexPart>,
    trial: Vec<ConvexPart>,
    radius: f64,
    neighbours: Vec<&'a ConvexPart>,
    /// Where the centre may go. The top comes down to each better place.
    window: PlacementBox,
    best: Option<Pose>,
}

impl<'a> PlacementSearch<'a> {
    /// A search for a place where the origin of `shape` lies in `window`.
    pub fn new(site: &'a Site, shape: &Shape, window: PlacementBox) -> Self {
        let radius = shape.radius() * (1.0 + CLEARANCE);
        let original = ConvexPart::all(shape, &Pose::IDENTITY, CLEARANCE * shape.radius());
        let neighbours = site.near(&window.grown(radius));
        Self { site, trial: original.clone(), original, radius, neighbours, window, best: None }
    }

    /// The lowest pose found from drops onto `tile`.
    pub fn run(
        mut self,
        tile: &PlacementBox,
        effort: f64,
        random: &mut ChaCha8Rng,
    ) -> Option<Pose> {
        let is_sphere = matches!(&self.original[..], [part] if part.ball().is_some());
        for _ in 0..(DROPS * effort) as usize {
            let place = tile.min.truncate()
                + tile.size().truncate() * DVec2::new(random.random(), random.random());
            self.improve(place, if is_sphere { DQuat::IDENTITY } else { any_turn(random) });
        }
        if is_sphere { self.roll() } else { self.wriggle(MOVES * effort, random) }
    }

    fn roll(&mut self) -> Option<Pose> {
        for _ in 0..ROLLS {
            let radius = self.radius * (1.0 + CLEARANCE);
            let seats = seats(self.best?.position, radius, &self.neighbours, &self.site.bounds);
            if !seats.iter().any(|seat| self.improve(seat.truncate(), DQuat::IDENTITY)) {
                break;
            }
        }
        self.best
    }

    /// Random descent. A move that helps is tried again, longer; one that fails, backwards.
    fn wriggle(&mut self, moves: f64, random: &mut ChaCha8Rng) -> Option<Pose> {
        let (mut stride, shortening) = (0.4, 1.0 - 3.0 / (moves + 3.0));
        let mut repeat = None;
        for _ in 0..moves as usize {
            let best = self.best?;
            let is_new = repeat.is_none();
            let (slide, turn) = repeat.take().unwrap_or_else(|| {
                (in_cube(random).truncate() * self.radius * 0.7, in_cube(random))
            });
            let place = best.position.truncate() + slide * stride;
            let tilt = DQuat::from_vec4((turn * 0.5 * stride).extend(1.0));
            if self.improve(place, (tilt * best.orientation).normalize()) {
                (stride, repeat) = ((stride * 1.3).min(0.6), Some((slide, turn)));
            } else {
                (stride, repeat) = (stride * shortening, is_new.then_some((-slide, -turn)));
            }
        }
        self.best
    }

    /// Drops the grain at `place`, moved inside the sides, and keeps the pose if it is the lowest.
    fn improve(&mut self, place: DVec2, orientation: DQuat) -> bool {
        let turn = DMat3::from_quat(orientation);
        let mut extent = PlacementBox::EMPTY;
        for (part, original) in self.trial.iter_mut().zip(&self.original) {
            part.turn(original, &turn);
            extent = extent.union(part.bounds);
        }
        let from = (self.site.bounds.min - extent.min).max(self.window.min).truncate();
        let to = (self.site.bounds.max - extent.max).min(self.window.max).truncate();
        if from.cmpgt(to).any() {
            return false;
        }
        let place = place.clamp(from, to);
        self.trial.iter_mut().for_each(|part| part.shift(place.extend(0.0)));
        let Some(height) = self.resting_height() else { return false };
        self.window.max.z = height;
        self.best = Some(Pose::new(place.extend(height), orientation));
        true
    }

    /// The lowest height in the window at which the trial lies above or below each solid.
    fn resting_height(&mut self) -> Option<f64> {
        let (mut low, mut high) = (self.window.min.z, self.window.max.z);
        for part in &self.trial {
            for [from, to] in self.site.walls.iter().filter_map(|wall| wall.blocks(part)) {
                if to.is_finite() { low = low.max(to) } else { high = high.min(from) }
            }
        }
        for index in 0..self.neighbours.len() {
            let other = self.neighbours[index];
            for part in &self.trial {
                if low >= high {
                    return None;
                }
                let rest = part.rest_on(other, low, high);
                if rest < high {
                    low = low.max(rest);
                } else if other.bounds.max.z > high && other.bounds.min.z > low - self.radius {
                    high = high.min(-other.rest_on(part, -high, -low));
                } else {
                    high = low;
                }
            }
            if low >= high {
                // What stops one trial is likely to stop the next.
                self.neighbours[..=index].rotate_right(1);
                return None;
            }
        }
        (low < high).then_some(low)
    }
}

/// A point with each coordinate between -1 and 1.
pub(super) fn in_cube(random: &mut ChaCha8Rng) -> DVec3 {
    DVec3::from_array(std::array::from_fn(|_| signed(random)))
}

fn signed(random: &mut ChaCha8Rng) -> f64 {
    f64::from(random.random::<i32>()) / f64::from(i32::MAX)
}

/// A rotation, all of them equally likely.
pub(super) fn any_turn(random: &mut ChaCha8Rng) -> DQuat {
    loop {
        let point: DVec4 = in_cube(random).extend(signed(random));
        if (1e-4..=1.0).contains(&point.length_squared()) {
            return DQuat::from_vec4(point.normalize());
        }
    }
}
