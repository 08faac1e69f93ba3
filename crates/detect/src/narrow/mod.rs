//! The narrow phase: where two convex solids touch.
//!
//! A result depends on the two solids, the [`Query`] and nothing else.

mod cached_manifold;
mod clip;
mod feature_pair;
mod gjk;
mod half_space;
mod internal_edges;
mod manifold;
mod pair;
mod penetration;
mod polyhedra;
mod simplex;
mod sphere;

use glam::DVec3;
use granum_core::{Body, Geometry};

pub(crate) use self::cached_manifold::{CachedManifold, LEEWAY};
pub(crate) use self::manifold::{MOST_POINTS, Manifold, Point};
use self::pair::Pair;
pub(crate) use self::simplex::Features;
use crate::solid::{Ball, GROUND, Solid, placed};

/// What is asked about a pair.
#[derive(Clone, Copy)]
pub(crate) struct Query {
    /// The widest gap that makes a contact, in m.
    pub margin: f64,
    /// The smaller solid's size, in m. Every tolerance is a share of it.
    pub size: f64,
    /// About how far the second solid moves against the first in the step, in m. `None` asks for
    /// geometry alone: then even solids that only skim each other touch.
    pub drift: Option<DVec3>,
    /// Where the search starts.
    pub features: Features,
    /// Whether a [`CachedManifold`] would last for some steps, and so is wanted.
    pub is_slow: bool,
}

/// An axis along which the second solid lies at least `distance` beyond the first.
#[derive(Clone, Copy)]
pub(crate) struct Separation {
    pub axis: DVec3,
    pub distance: f64,
}

/// What the narrow phase finds for a pair.
pub(crate) enum Collision {
    Apart(Separation),
    Touching(Manifold),
}

impl Collision {
    /// The result for the same solids in the other order.
    fn reversed(mut self) -> Self {
        match &mut self {
            Self::Apart(separation) => separation.axis = -separation.axis,
            Self::Touching(manifold) => manifold.reverse(),
        }
        self
    }
}

/// Buffers that one thread reuses from pair to pair.
#[derive(Default)]
pub(crate) struct Scratch {
    points: Vec<Point>,
    spare: Vec<Point>,
    /// Where [`collide`] leaves the cached manifold of a slow pair, if it has one.
    pub cached_manifold: Option<CachedManifold>,
}

/// The contact points of two solids, in world axes.
pub(crate) fn collide(a: &Solid, b: &Solid, query: &Query, scratch: &mut Scratch) -> Collision {
    use Geometry::{HalfSpace, Polyhedron, Sphere};
    let ball = |solid: &Solid, radius: f64| Ball { centre: solid.pose.position, radius };
    match (a.geometry, b.geometry) {
        (Polyhedron(first), Polyhedron(second)) => {
            polyhedra::collide([first, second], [&a.pose, &b.pose], query, scratch)
        }
        (Sphere { radius: first }, Sphere { radius: second }) => {
            sphere::with_sphere(&ball(a, *first), &ball(b, *second), query)
        }
        (Polyhedron(polyhedron), Sphere { radius }) => {
            sphere::with_polyhedron(polyhedron, &a.pose, &ball(b, *radius), query)
        }
        (HalfSpace, Sphere { radius }) => {
            sphere::with_plane(&placed(&GROUND, &a.pose), &ball(b, *radius), query)
        }
        (HalfSpace, Polyhedron(polyhedron)) => {
            half_space::collide(&placed(&GROUND, &a.pose), polyhedron, &b.pose, query, scratch)
        }
        (HalfSpace, HalfSpace) => {
            Collision::Apart(Separation { axis: DVec3::Z, distance: f64::INFINITY })
        }
        (Sphere { .. } | Polyhedron(_), _) => {
            let query = Query { drift: query.drift.map(|drift| -drift), ..*query };
            collide(b, a, &query, scratch).reversed()
        }
    }
}

/// Like [`collide`], from the solids' `cached_manifold`, unless that is stale.
#[inline]
pub(crate) fn follow(
    a: &Solid,
    b: &Solid,
    cached_manifold: &CachedManifold,
    query: &Query,
) -> Option<Manifold> {
    let (Geometry::Polyhedron(first), Geometry::Polyhedron(second)) = (a.geometry, b.geometry)
    else {
        return None;
    };
    let mut manifold =
        cached_manifold.follow(&Pair::new([first, second], [&a.pose, &b.pose]), query)?;
    manifold.place(&a.pose);
    Some(manifold)
}

/// The distance between two bodies in m, or minus the depth of their overlap: the least over all
/// pairs of their parts. Half-spaces are infinitely far from each other.
pub fn gap(first: &Body, second: &Body) -> f64 {
    let (mut least, mut scratch) = (f64::INFINITY, Scratch::default());
    for a in Solid::of(first) {
        for b in Solid::of(second) {
            let balls = [a.ball(), b.ball()];
            if balls[0].gap(&balls[1]) >= least {
                continue;
            }
            let query = Query {
                margin: least.max(0.0),
                size: balls[0].size_within(first).min(balls[1].size_within(second)),
                drift: None,
                features: Features::default(),
                is_slow: false,
            };
            if let Collision::Touching(manifold) = collide(&a, &b, &query, &mut scratch) {
                least = least.min(manifold.least_gap);
            }
        }
    }
    least
}
