//! A half-space against a polyhedron.

use granum_core::{Plane, Polyhedron, Pose};

use super::{Collision, Manifold, Point, Query, Scratch, Separation};
use crate::solid::{extent, placed};

pub(super) fn collide(
    plane: &Plane,
    polyhedron: &Polyhedron,
    pose: &Pose,
    query: &Query,
    scratch: &mut Scratch,
) -> Collision {
    let local = placed(plane, &pose.inverse());
    scratch.points.clear();
    scratch.points.extend(polyhedron.vertices().iter().filter_map(|&vertex| {
        let gap = local.height(vertex);
        (gap <= query.margin).then(|| Point { position: vertex - gap * local.normal, gap })
    }));
    if scratch.points.is_empty() {
        let distance = -extent(polyhedron, -local.normal) - local.offset;
        return Collision::Apart(Separation { axis: plane.normal, distance });
    }
    let mut manifold = Manifold::spanning(local.normal, &mut scratch.points, query);
    manifold.place(pose);
    manifold.normal = plane.normal;
    Collision::Touching(manifold)
}
