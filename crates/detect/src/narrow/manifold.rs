//! The few points that stand for a patch of contact.

use arrayvec::ArrayVec;
use glam::DVec3;
use granum_core::Pose;

use super::{Features, Query};

/// Two faces touch at this many points at most.
pub(crate) const MOST_POINTS: usize = 4;
/// Points closer than this share of the size, to each other or to a line, add no support.
const LEAST_SPAN: f64 = 2e-3;
/// Gaps that differ by less than this share of the size count as level, so that noise does not
/// make the points hop around a resting face.
pub(super) const LEVEL: f64 = 1e-5;
/// Faces whose gaps differ by no more than this share of the size may take a common one.
const FLUSH: f64 = 0.015;
/// The turn in radians that a blow may add within a step, unforeseen by the margin.
const SUDDEN_TURN: f64 = 0.02;

/// A point on the first solid, and how far along the normal the second is from it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub position: DVec3,
    pub gap: f64,
}

/// The contact points of one pair of solids.
pub(crate) struct Manifold {
    /// From the first solid towards the second.
    pub normal: DVec3,
    pub points: ArrayVec<Point, MOST_POINTS>,
    /// The signed distance of the solids, in m.
    pub least_gap: f64,
    /// Where the next search may start.
    pub features: Features,
}

impl Query {
    /// The steepest wedge between the surfaces that may close in the step, as a slope: the turn
    /// that moves the smaller one's surface by the margin, and a little more.
    pub(super) fn closing_slope(&self) -> f64 {
        2.0 * self.margin / self.size + SUDDEN_TURN
    }
}

impl Manifold {
    #[inline]
    pub(super) fn empty(normal: DVec3, least_gap: f64) -> Self {
        Self { normal, points: ArrayVec::new(), least_gap, features: Features::default() }
    }

    pub(super) fn single(normal: DVec3, point: Point) -> Self {
        Self { points: [point].into_iter().collect(), ..Self::empty(normal, point.gap) }
    }

    /// Chooses from `candidates`, which must not be empty: the deepest, and then those that widen
    /// the patch most for the least rise. These are the ones that the solids would rock onto.
    /// Those that it chose from after the deepest stay in `candidates`, if they are several.
    pub(super) fn spanning(normal: DVec3, candidates: &mut Vec<Point>, query: &Query) -> Self {
        let (level, least_span) = (LEVEL * query.size, LEAST_SPAN * query.size);
        let least_gap = candidates.iter().map(|point| point.gap).fold(f64::INFINITY, f64::min);
        let ceiling = query.margin.min(least_gap + level);
        let low = candidates[candidates.iter().position(|p| p.gap <= ceiling).unwrap_or(0)];
        let close = candidates
            .iter()
            .filter(|p| p.position.distance_squared(low.position) <= least_span * least_span);
        let first = close.fold(low, |deepest, &p| if p.gap < deepest.gap { p } else { deepest });
        let mut manifold = Self { least_gap, ..Self::single(normal, first) };

        let across =
            |point: &Point| (point.position - first.position).reject_from_normalized(normal);
        candidates.retain(|point| {
            let run = least_span.max((point.gap - first.gap) / query.closing_slope());
            point.gap <= query.margin && across(point).length_squared() > run * run
        });
        if candidates.len() <= 1 {
            manifold.points.extend(candidates.pop());
            return manifold;
        }
        let best = |span: &dyn Fn(DVec3) -> f64| {
            let spans = candidates.iter().map(|point| (span(across(point)), point));
            let scores = spans
                .filter(|&(span, _)| span > least_span)
                .map(|(span, point)| (span / level.max(point.gap - least_gap), *point));
            // A clear lead is needed, for a regular face is full of ties.
            scores.reduce(|best, next| if next.0 > 1.001 * best.0 { next } else { best })
        };
        let outside = |from: DVec3, to: DVec3| {
            let outward = (to - from).cross(normal).normalize();
            move |point: DVec3| outward.dot(point - from)
        };

        let Some((_, second)) = best(&DVec3::length) else { return manifold };
        manifold.points.push(second);
        let beside = outside(DVec3::ZERO, across(&second));
        let Some((_, third)) = best(&|point| beside(point).abs()) else { return manifold };
        manifold.points.push(third);
        let (a, b, c) = (DVec3::ZERO, across(&second), across(&third));
        let (b, c) = if beside(c) < 0.0 { (b, c) } else { (c, b) };
        let edges = [outside(a, b), outside(b, c), outside(c, a)];
        let fourth = best(&|point| edges.iter().map(|edge| edge(point)).fold(0.0, f64::max));
        manifold.points.extend(fourth.map(|(_, point)| point));
        manifold
    }

    /// Gives two nearly flush faces their least gap all over: [`granum_core::ContactLaw::common_gap`].
    pub fn level_faces(&mut self, size: f64) {
        let is_flush = |point: &Point| point.gap - self.least_gap <= FLUSH * size;
        if self.points.len() >= 3 && self.points.iter().all(is_flush) {
            self.points.iter_mut().for_each(|point| point.gap = self.least_gap);
        }
    }

    /// Takes the manifold out of the frame at `pose`.
    #[inline]
    pub(super) fn place(&mut self, pose: &Pose) {
        self.normal = pose.orientation * self.normal;
        for point in &mut self.points {
            point.position = pose.transform(point.position);
        }
    }

    /// Swaps the roles of the solids.
    pub(super) fn reverse(&mut self) {
        for point in &mut self.points {
            point.position += point.gap * self.normal;
        }
        self.normal = -self.normal;
    }
}
