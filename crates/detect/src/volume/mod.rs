//! Exact volumes of intersections.

mod ball;
mod cell;

use glam::DVec3;
use granum_core::{Body, Contact, Geometry, Plane, Polyhedron, Pose};
use rayon::prelude::*;

use self::cell::ConvexCell;
use crate::solid::{Ball, GROUND, Solid, corners, placed};

/// The contacts that one task sums. It is fixed, so that the order of the sum is.
const CONTACTS_PER_TASK: usize = 1024;

/// The volume in m³ that the parts in `contacts` share, at the poses of `bodies`.
///
/// A pair of parts counts once if any of its contacts has a negative gap. Those contacts must be
/// adjacent, as a [`Detector`](crate::Detector) lists them.
///
/// # Panics
/// If a contact names a body or a part that does not exist.
pub fn overlap_volume(bodies: &[Body], contacts: &[Contact]) -> f64 {
    let key = |contact: &Contact| (contact.bodies, contact.parts);
    let task = |task: usize| {
        let mut cell = ConvexCell::default();
        let indices = (task * CONTACTS_PER_TASK..contacts.len()).take(CONTACTS_PER_TASK);
        let firsts = indices.filter(|&index| {
            let pair = contacts[..index].iter().rev();
            let mut earlier = pair.take_while(|other| key(other) == key(&contacts[index]));
            contacts[index].gap < 0.0 && !earlier.any(|other| other.gap < 0.0)
        });
        firsts.fold(0.0, |sum, index| {
            let Contact { bodies: pair, parts, normal, .. } = contacts[index];
            let [a, b] = [0, 1].map(|side| {
                let body = &bodies[pair[side] as usize];
                Solid::new(body, &body.shape().parts()[parts[side] as usize])
            });
            sum + shared_volume(&a, &b, normal, &mut cell)
        })
    };
    let tasks = (0..contacts.len().div_ceil(CONTACTS_PER_TASK)).into_par_iter();
    tasks.map(task).collect::<Vec<f64>>().iter().fold(0.0, |sum, volume| sum + volume)
}

/// The volume that two solids share. It is found quickest if they overlap little along `normal`.
fn shared_volume(a: &Solid, b: &Solid, normal: DVec3, cell: &mut ConvexCell) -> f64 {
    use Geometry::{HalfSpace, Polyhedron, Sphere};
    match (a.geometry, b.geometry) {
        (Sphere { .. }, Sphere { .. }) => ball::in_ball(&a.ball(), &b.ball()),
        (HalfSpace, Sphere { .. }) => ball::behind_plane(&b.ball(), &placed(&GROUND, &a.pose)),
        (Polyhedron(polyhedron), &Sphere { radius }) => {
            let ball = Ball { centre: a.pose.inverse().transform(b.pose.position), radius };
            ball::in_polyhedron(&ball, polyhedron.planes(), |face| corners(polyhedron, face as u32))
        }
        (HalfSpace, Polyhedron(polyhedron)) => {
            let ground = placed(&GROUND, &b.pose.inverse().compose(&a.pose));
            behind(polyhedron, &ground, cell).map_or(0.0, |cell| {
                cell.cut_all(polyhedron.planes(), &Pose::IDENTITY);
                cell.volume()
            })
        }
        (Polyhedron(first), Polyhedron(second))
            if first.bounding_ball().1 >= second.bounding_ball().1 =>
        {
            let up = a.pose.orientation.conjugate() * normal;
            in_polyhedron(second, first, &b.pose.inverse().compose(&a.pose), up, cell)
        }
        (HalfSpace, HalfSpace) => 0.0,
        _ => shared_volume(b, a, -normal, cell),
    }
}

/// The volume of `small` within `large`, which lies at `pose` and meets it with its side `up`.
fn in_polyhedron(
    small: &Polyhedron,
    large: &Polyhedron,
    pose: &Pose,
    up: DVec3,
    cell: &mut ConvexCell,
) -> f64 {
    let top = large.support(up);
    let lid = Plane { normal: up, offset: up.dot(large.vertices()[top as usize]) };
    let Some(cell) = behind(small, &placed(&lid, pose), cell) else { return 0.0 };
    for link in large.half_edges(top) {
        cell.cut(&placed(&large.planes()[link.face as usize], pose));
    }
    cell.cut_all(small.planes(), &Pose::IDENTITY);
    cell.cut_all(large.planes(), pose);
    cell.volume()
}

/// Makes `cell` a close bound on the part of `polyhedron` behind `plane`, if there is any: a slab,
/// cut by the faces at the deepest vertex.
fn behind<'a>(
    polyhedron: &Polyhedron,
    plane: &Plane,
    cell: &'a mut ConvexCell,
) -> Option<&'a mut ConvexCell> {
    let deepest = polyhedron.support(-plane.normal);
    let depth = -plane.height(polyhedron.vertices()[deepest as usize]);
    let (centre, radius) = polyhedron.bounding_ball();
    let (u, v) = plane.normal.any_orthonormal_pair();
    let corner = centre - (plane.height(centre) + depth) * plane.normal - radius * (u + v);
    (depth > 0.0).then(|| {
        let height = depth.min(2.0 * radius);
        cell.reset(corner, [2.0 * radius * u, 2.0 * radius * v, height * plane.normal]);
        for link in polyhedron.half_edges(deepest) {
            cell.cut(&polyhedron.planes()[link.face as usize]);
        }
        cell
    })
}

/// The volume of `body` in m³ that lies in the axis-aligned box from `min` to `max`.
///
/// It is exact unless the body's parts overlap. Their sum is then scaled, so that a box around the
/// whole body holds its volume. Half-spaces count for nothing.
pub fn volume_in_box(body: &Body, min: DVec3, max: DVec3) -> f64 {
    let mut cell = ConvexCell::default();
    let summed = Solid::of(body).fold(0.0, |sum, solid| {
        let Ball { centre, radius } = solid.ball();
        // About the part's centre, and cut to its size, so that no precision is lost in a vast box.
        let around = DVec3::splat(2.0 * radius);
        let (min, max) = ((min - centre).max(-around), (max - centre).min(around));
        if !min.cmplt(max).all() || DVec3::ZERO.clamp(min, max).length() >= radius {
            return sum;
        }
        sum + match solid.geometry {
            Geometry::Sphere { .. } => ball_in_box(radius, min, max),
            Geometry::Polyhedron(polyhedron) => {
                let pose = Pose::new(solid.pose.position - centre, solid.pose.orientation);
                cell.reset(min, DVec3::AXES.map(|axis| axis * (max - min)));
                cell.cut_all(polyhedron.planes(), &pose);
                cell.volume()
            }
            Geometry::HalfSpace => 0.0,
        }
    });
    summed * unshared(body)
}

/// A body's volume over the sum of its parts', which is less than 1 where those overlap.
fn unshared(body: &Body) -> f64 {
    if body.shape().parts().len() == 1 {
        return 1.0;
    }
    let share = body.volume() / body.shape().summed_mass_properties().volume;
    if share < 1.0 - 1e-9 { share } else { 1.0 }
}

/// The volume within a box of a ball about the origin.
fn ball_in_box(radius: f64, min: DVec3, max: DVec3) -> f64 {
    let planes: [Plane; 6] = std::array::from_fn(|face| match (face / 2, face % 2) {
        (axis, 0) => Plane { normal: DVec3::AXES[axis], offset: max[axis] },
        (axis, _) => Plane { normal: -DVec3::AXES[axis], offset: -min[axis] },
    });
    ball::in_polyhedron(&Ball { centre: DVec3::ZERO, radius }, &planes, |face| {
        let (start, end) = if face % 2 == 0 { (max, min) } else { (min, max) };
        let [u, v] =
            [1 + face % 2, 2 - face % 2].map(|k| DVec3::AXES[(face / 2 + k) % 3] * (end - start));
        [start, start + u, start + u + v, start + v].into_iter()
    })
}
