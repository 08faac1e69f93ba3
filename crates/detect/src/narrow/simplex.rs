//! A point, segment or triangle of the Minkowski difference, and its point nearest the origin.

use glam::DVec3;

use super::pair::{Corner, Pair};

/// The vertices that span the nearest features of two polyhedra: up to three pairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Features {
    pairs: [[u32; 2]; 3],
    len: u8,
}

impl Features {
    /// The most pairs of vertices that there can be.
    pub const CAPACITY: usize = 3;

    /// The first [`CAPACITY`](Self::CAPACITY) of `pairs`.
    pub fn new(pairs: impl Iterator<Item = [u32; 2]>) -> Self {
        let mut features = Self::default();
        for (slot, pair) in features.pairs.iter_mut().zip(pairs) {
            *slot = pair;
            features.len += 1;
        }
        features
    }

    pub fn pairs(&self) -> &[[u32; 2]] {
        &self.pairs[..self.len.into()]
    }

    /// Whether the polyhedra have these vertices. They need not if a caller has swapped shapes.
    pub(super) fn fit(&self, pair: &Pair) -> bool {
        let counts = [pair.first, pair.second].map(|side| side.vertices().len() as u32);
        self.pairs.iter().all(|&[a, b]| a < counts[0] && b < counts[1])
    }
}

/// The smallest face of a simplex that holds its point nearest the origin.
#[derive(Clone, Copy)]
pub(super) struct Simplex {
    corners: [Corner; 3],
    weights: [f64; 3],
    len: usize,
    /// The nearest point.
    pub nearest: DVec3,
}

impl Simplex {
    /// The simplex of `features` as the pair lies now.
    pub fn of(pair: &Pair, features: &Features) -> Option<Self> {
        match *features.pairs() {
            [a] => Some(Self::point(pair.corner(a))),
            [a, b] => Some(Self::segment(pair.corner(a), pair.corner(b))),
            [a, b, c] => Some(Self::triangle(pair.corner(a), pair.corner(b), pair.corner(c))),
            _ => None,
        }
    }

    pub fn point(a: Corner) -> Self {
        Self { corners: [a; 3], weights: [1.0, 0.0, 0.0], len: 1, nearest: a.offset }
    }

    fn segment(a: Corner, b: Corner) -> Self {
        let along = b.offset - a.offset;
        let (reached, whole) = (-a.offset.dot(along), along.length_squared());
        if reached <= 0.0 {
            return Self::point(a);
        }
        if reached >= whole {
            return Self::point(b);
        }
        let share = reached / whole;
        // The cross products keep the direction square to a segment far longer than its distance.
        let nearest = along.cross(a.offset.cross(along)) / whole;
        Self { corners: [a, b, b], weights: [1.0 - share, share, 0.0], len: 2, nearest }
    }

    fn triangle(a: Corner, b: Corner, c: Corner) -> Self {
        let (ab, ac) = (b.offset - a.offset, c.offset - a.offset);
        let area = ab.cross(ac);
        let (scale, foot) = (area.length_squared().recip(), area.cross(a.offset));
        let (v, w) = (-foot.dot(ac) * scale, foot.dot(ab) * scale);
        let weights = [1.0 - v - w, v, w];
        let is_sound = area.length_squared() > 1e-24 * ab.length_squared() * ac.length_squared();
        if is_sound && weights.iter().all(|&weight| weight >= 0.0) {
            let nearest = area * (area.dot(a.offset) * scale);
            return Self { corners: [a, b, c], weights, len: 3, nearest };
        }
        Self::segment(a, b).nearer(Self::segment(b, c)).nearer(Self::segment(c, a))
    }

    fn nearer(self, other: Self) -> Self {
        if other.nearest.length_squared() < self.nearest.length_squared() { other } else { self }
    }

    /// The simplex with one more corner, or `None` if that encloses the origin.
    pub fn grown(&self, new: Corner) -> Option<Self> {
        let [a, b, c] = self.corners;
        match self.len {
            1 => Some(Self::segment(new, a)),
            2 => Some(Self::triangle(new, a, b)),
            _ => [[a, b, c], [b, c, a], [c, a, b]]
                .into_iter()
                .filter(|[p, q, opposite]| {
                    let normal = (p.offset - new.offset).cross(q.offset - new.offset);
                    normal.dot(new.offset) * normal.dot(opposite.offset - new.offset) > 0.0
                })
                .map(|[p, q, _]| Self::triangle(new, p, q))
                .reduce(Self::nearer),
        }
    }

    /// A triangle's unit normal, by its winding. Unlike the direction of the nearest point, it
    /// stays well defined while the gap passes through zero.
    pub fn normal(&self) -> Option<DVec3> {
        let [a, b, c] = self.corners.map(|corner| corner.offset);
        (self.len == 3).then(|| (b - a).cross(c - a).normalize())
    }

    /// Winds a triangle so that its normal points away from the origin.
    pub fn face_away(&mut self) {
        let [a, b, c] = self.corners.map(|corner| corner.offset);
        if self.len == 3 && (b - a).cross(c - a).dot(self.nearest) < 0.0 {
            self.corners.swap(1, 2);
            self.weights.swap(1, 2);
        }
    }

    /// One of its pairs of vertices.
    pub fn vertices(&self) -> [u32; 2] {
        self.corners[0].vertices
    }

    pub fn features(&self) -> Features {
        Features::new(self.corners[..self.len].iter().map(|corner| corner.vertices))
    }

    /// The point of the first polyhedron that is nearest the second.
    pub fn witness(&self, pair: &Pair) -> DVec3 {
        let vertex = |corner: &Corner| pair.first.vertices()[corner.vertices[0] as usize];
        self.corners.iter().zip(self.weights).map(|(corner, weight)| vertex(corner) * weight).sum()
    }
}
