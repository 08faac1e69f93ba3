//! Two polyhedra.
//!
//! The nearest features are sought in order of cost: the last step's still hold; or a neighbouring
//! facet does; or the pair is apart and GJK finds them; or it overlaps and every axis is tried.

use glam::DVec3;
use granum_core::{Polyhedron, Pose};

use super::gjk::{self, ACCURACY, Distance, Nearest};
use super::pair::Pair;
use super::simplex::Simplex;
use super::{
    CachedManifold, Collision, Query, Scratch, Separation, clip, internal_edges, penetration,
};

/// An overlap up to this share of the size is followed from step to step, without asking whether
/// some distant axis has become shallower.
const SHALLOW: f64 = 0.03;
/// Beyond this share of the size, an overlap that is followed must show a point within both.
const SLIGHT: f64 = 1e-3;
/// An overlapping pair is pulled this share of the size apart for GJK to name its features.
const CLEARANCE: f64 = 1e-3;

pub(super) fn collide(
    polyhedra: [&Polyhedron; 2],
    poses: [&Pose; 2],
    query: &Query,
    scratch: &mut Scratch,
) -> Collision {
    let pair = Pair::new(polyhedra, poses);
    let frame = poses[0].orientation;
    let apart = |axis, distance| Collision::Apart(Separation { axis: frame * axis, distance });
    let nearest = match nearest_features(&pair, query) {
        Ok(nearest) if nearest.gap <= query.margin => nearest,
        Ok(nearest) => return apart(nearest.normal, nearest.gap),
        Err(separation) => return apart(separation.axis, separation.distance),
    };
    let features = nearest.simplex.features();
    if features != query.features
        && query.drift.is_some_and(|drift| {
            internal_edges::is_ghost_contact(&pair, &nearest, frame.conjugate() * drift, query)
        })
    {
        return apart(nearest.normal, nearest.gap);
    }
    let faces = clip::closing_faces(&pair, &nearest, query.closing_slope());
    let mut manifold = clip::manifold(&pair, &nearest, faces, query, scratch);
    // A corner of the patch that was left out could become the deepest unseen.
    let is_complete = faces.is_none() || scratch.points.len() < manifold.points.len();
    if query.is_slow && is_complete {
        scratch.cached_manifold = CachedManifold::of(&pair, &nearest, faces, &manifold, query);
    }
    (manifold.features, manifold.least_gap) = (features, nearest.gap);
    manifold.place(poses[0]);
    Collision::Touching(manifold)
}

/// The nearest features, or else an axis that parts the pair by more than the margin.
fn nearest_features(pair: &Pair, query: &Query) -> Result<Nearest, Separation> {
    let last = query.features.fit(pair).then(|| Simplex::of(pair, &query.features)).flatten();
    if let Some(nearest) = last.and_then(|simplex| facet(pair, simplex, query.size)) {
        return Ok(nearest);
    }
    let start = last.unwrap_or_else(|| {
        let axis = pair.point(pair.second.bounding_ball().0) - pair.first.bounding_ball().0;
        Simplex::point(
            pair.corner([pair.first.support(axis), pair.second.support(pair.back(-axis))]),
        )
    });
    match gjk::distance(pair, start, query.margin, query.size) {
        Distance::Beyond(separation) => Err(separation),
        Distance::Within(nearest) => Ok(nearest),
        Distance::None(near) => Ok(next_facet(pair, query).unwrap_or_else(|| {
            let way_out = penetration::least_overlap(pair, &near, query.size);
            along(pair, way_out.axis, near.vertices(), query.size)
        })),
    }
}

/// `simplex` as the nearest features, if it is a triangle on the surface of the Minkowski
/// difference with the origin close above or below it.
fn facet(pair: &Pair, simplex: Simplex, size: f64) -> Option<Nearest> {
    let normal = simplex.normal()?;
    let gap = normal.dot(simplex.nearest);
    let proven = normal.dot(pair.facing(normal, simplex.vertices()).offset);
    let is_shared = || pair.both_hold(simplex.witness(pair) + 0.5 * gap * normal);
    let holds = gap - proven <= ACCURACY * size
        && (gap >= -SLIGHT * size || gap >= -SHALLOW * size && is_shared());
    holds.then_some(Nearest { normal, gap, simplex })
}

/// The [`facet`] that an overlap has slid or rocked onto from the last step's.
fn next_facet(pair: &Pair, query: &Query) -> Option<Nearest> {
    let &[a, b, c] = query.features.pairs() else { return None };
    let [p, q, r] = query.features.fit(pair).then(|| [a, b, c].map(|v| pair.corner(v).offset))?;
    let moved = along(pair, (q - p).cross(r - p).try_normalize()?, a, query.size);
    facet(pair, Simplex::of(pair, &moved.simplex.features())?, query.size)
}

/// The features that are nearest once the pair is pulled just apart along `axis`.
fn along(pair: &Pair, axis: DVec3, start: [u32; 2], size: f64) -> Nearest {
    let corner = pair.facing(axis, start);
    let gap = axis.dot(corner.offset);
    let pulled = pair.shifted(axis * (CLEARANCE * size - gap));
    let start = Simplex::point(pulled.corner(corner.vertices));
    let simplex = match gjk::distance(&pulled, start, f64::INFINITY, size) {
        Distance::Within(nearest) => nearest.simplex,
        Distance::Beyond(_) | Distance::None(_) => start,
    };
    Nearest { normal: axis, gap, simplex }
}
