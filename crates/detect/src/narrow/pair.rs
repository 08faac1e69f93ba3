//! Two polyhedra in the frame of the first.

use glam::{DMat3, DQuat, DVec3};
use granum_core::{Plane, Polyhedron, Pose};

/// A vertex of each polyhedron, as a point of their Minkowski difference.
#[derive(Clone, Copy, Default)]
pub(super) struct Corner {
    pub vertices: [u32; 2],
    /// From the first polyhedron's vertex to the second's.
    pub offset: DVec3,
}

#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub first: &'a Polyhedron,
    pub second: &'a Polyhedron,
    /// From the second's axes to the first's.
    pub turn: DQuat,
    rotation: DMat3,
    translation: DVec3,
}

impl<'a> Pair<'a> {
    #[inline]
    pub fn new([first, second]: [&'a Polyhedron; 2], [a, b]: [&Pose; 2]) -> Self {
        let back = a.orientation.conjugate();
        let (turn, translation) = (back * b.orientation, back * (b.position - a.position));
        Self { first, second, turn, rotation: DMat3::from_quat(turn), translation }
    }

    /// The same pair in the frame of the second.
    pub fn swapped(&self) -> Self {
        let (rotation, translation) = (self.rotation.transpose(), self.back(-self.translation));
        Self {
            first: self.second,
            second: self.first,
            turn: self.turn.conjugate(),
            rotation,
            translation,
        }
    }

    /// The pair with the second polyhedron moved by `shift`.
    pub fn shifted(&self, shift: DVec3) -> Self {
        Self { translation: self.translation + shift, ..*self }
    }

    /// A point of the second polyhedron's frame, in the first's.
    #[inline]
    pub fn point(&self, point: DVec3) -> DVec3 {
        self.rotation * point + self.translation
    }

    /// A point of the first polyhedron's frame, in the second's.
    #[inline]
    pub fn point_back(&self, point: DVec3) -> DVec3 {
        self.back(point - self.translation)
    }

    /// A plane of the second polyhedron's frame, in the first's.
    #[inline]
    pub fn plane(&self, plane: &Plane) -> Plane {
        let normal = self.rotation * plane.normal;
        Plane { normal, offset: plane.offset + normal.dot(self.translation) }
    }

    /// A direction of the first polyhedron's frame, in the second's.
    #[inline]
    pub fn back(&self, direction: DVec3) -> DVec3 {
        self.rotation.mul_transpose_vec3(direction)
    }

    #[inline]
    pub fn corner(&self, vertices @ [a, b]: [u32; 2]) -> Corner {
        let tip = self.point(self.second.vertices()[b as usize]);
        Corner { vertices, offset: tip - self.first.vertices()[a as usize] }
    }

    /// Whether `point` lies within both polyhedra.
    pub fn both_hold(&self, point: DVec3) -> bool {
        let holds =
            |side: &Polyhedron, point| side.planes().iter().all(|plane| plane.height(point) <= 0.0);
        holds(self.first, point) && holds(self.second, self.point_back(point))
    }

    /// The vertices that reach farthest towards each other along `axis`, climbing from `start`.
    #[inline]
    pub fn facing(&self, axis: DVec3, [a, b]: [u32; 2]) -> Corner {
        let (up, down) = (axis, self.back(-axis));
        self.corner([self.first.support_from(a, up), self.second.support_from(b, down)])
    }
}
