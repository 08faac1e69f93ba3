//! A cached manifold: which features of two polyhedra meet, so that a pair that hardly moves needs no new search.
//!
//! Only the choice of features is kept. The normal, the points and their gaps are computed from
//! those features at the present poses, and the choice goes stale when a point leaves them, when the
//! pair rocks onto another point, or when it has moved by [`LEEWAY`], a small part of its margin.

use arrayvec::ArrayVec;
use glam::{DVec3, Quat, Vec3};
use granum_core::Polyhedron;

use super::feature_pair::FeaturePair;
use super::gjk::{ACCURACY, Nearest};
use super::manifold::LEVEL;
use super::pair::Pair;
use super::{MOST_POINTS, Manifold, Point, Query};

/// How far the smaller polyhedron may move against the larger, as a share of the size.
pub(crate) const LEEWAY: f64 = 1.5e-3;
/// Points this close are the same, as a share of the size.
const SAME_PLACE: f64 = 1e-6;

/// The smaller polyhedron's centre in the larger one's frame, and the rotation between the two.
#[derive(Clone, Copy, Debug, PartialEq)]
struct RelativePose {
    centre: Vec3,
    turn: Quat,
}

impl RelativePose {
    /// The relative pose of a pair, and the smaller polyhedron's radius.
    #[inline]
    fn of(pair: &Pair) -> (Self, f64) {
        let [first, second] = [pair.first, pair.second].map(Polyhedron::bounding_ball);
        let centre =
            if first.1 < second.1 { pair.point_back(first.0) } else { pair.point(second.0) };
        (Self { centre: centre.as_vec3(), turn: pair.turn.as_quat() }, first.1.min(second.1))
    }
}

/// The features behind a manifold.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CachedManifold {
    relative_pose: RelativePose,
    margin: f32,
    /// The nearest features, which give the normal.
    nearest: FeaturePair,
    points: ArrayVec<FeaturePair, MOST_POINTS>,
}

impl CachedManifold {
    /// The cache that gives `manifold` again, if there is one. Its points lie on `faces`.
    pub(super) fn of(
        pair: &Pair,
        nearest: &Nearest,
        faces: Option<[u32; 2]>,
        manifold: &Manifold,
        query: &Query,
    ) -> Option<Self> {
        let (normal, close) = (nearest.normal, SAME_PLACE * query.size);
        let witness = nearest.simplex.witness(pair);
        let nearest = FeaturePair::of_simplex(pair, &nearest.simplex.features(), normal)?;
        let name = |point: &Point| match point.position.distance_squared(witness) <= close * close {
            true => Some(nearest),
            false => FeaturePair::on_faces(pair, faces?, point, normal, close),
        };
        let points = manifold.points.iter().map(name).collect::<Option<_>>()?;
        let (relative_pose, margin) = (RelativePose::of(pair).0, query.margin as f32);
        let cached = Self { relative_pose, margin, nearest, points };

        let again = cached.follow(pair, query)?;
        let is_same = |(new, old): (&Point, &Point)| {
            (new.gap - old.gap).abs() <= ACCURACY * query.size
                && new.position.distance_squared(old.position) <= close * close
        };
        let agrees = again.normal.distance_squared(normal) <= SAME_PLACE * SAME_PLACE
            && again.points.iter().zip(&manifold.points).all(is_same);
        agrees.then_some(cached)
    }

    /// The manifold as the pair lies now, in the first polyhedron's frame, unless the cache is stale.
    #[inline]
    pub(super) fn follow(&self, pair: &Pair, query: &Query) -> Option<Manifold> {
        let (leeway, (now, radius)) = (LEEWAY * query.size, RelativePose::of(pair));
        let shift = (now.centre - self.relative_pose.centre).as_dvec3().length_squared();
        let swing = f64::from((now.turn - self.relative_pose.turn).length_squared())
            * 4.0
            * radius
            * radius;
        let holds = 2.0 * (shift + swing) <= leeway * leeway
            && query.margin <= f64::from(self.margin) + leeway;
        if !holds {
            return None;
        }
        let nearest = self.nearest.placed(pair)?;
        let normal: DVec3 = nearest.normal();
        let deepest = nearest.point(normal).filter(|point| point.gap <= query.margin)?;
        let mut manifold = Manifold::empty(normal, deepest.gap);
        for features in &self.points {
            let point = match *features == self.nearest {
                true => deepest,
                false => features.placed(pair)?.point(normal)?,
            };
            manifold.least_gap = manifold.least_gap.min(point.gap);
            manifold.points.push(point);
        }
        (manifold.least_gap >= deepest.gap - LEVEL * query.size).then_some(manifold)
    }

    /// Appends the words that [`take`](Self::take) reads.
    pub fn push_words(&self, words: &mut Vec<u32>) {
        let Self { relative_pose: RelativePose { centre, turn }, margin, nearest, points } = self;
        let numbers = centre.to_array().into_iter().chain(turn.to_array()).chain([*margin]);
        words.extend(numbers.map(f32::to_bits));
        words.extend(std::iter::once(nearest).chain(points).map(|features| features.to_word()));
    }

    /// Takes a cached manifold of `points` points, at most [`MOST_POINTS`], off the front of `words`.
    pub fn take(words: &mut &[u32], points: usize) -> Option<Self> {
        let numbers: [u32; 8] = words.split_off(..8)?.try_into().ok()?;
        let [x, y, z, turn @ .., margin] = numbers.map(f32::from_bits);
        let relative_pose =
            RelativePose { centre: Vec3::new(x, y, z), turn: Quat::from_array(turn) };
        let mut feature_pairs =
            words.split_off(..1 + points)?.iter().map(|&word| FeaturePair::from_word(word));
        Some(Self {
            relative_pose,
            margin,
            nearest: feature_pairs.next()??,
            points: feature_pairs.collect::<Option<_>>()?,
        })
    }
}
