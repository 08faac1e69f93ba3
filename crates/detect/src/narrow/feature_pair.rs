//! A feature pair: a vertex over a triangle, or two crossed edges, named by four vertices.

use arrayvec::ArrayVec;
use glam::DVec3;

use super::pair::Pair;
use super::{Features, Point};
use crate::solid::sides;

/// The bits that name a vertex. Later vertices take part in no feature pair.
const BITS: u32 = 7;
/// The least cosine between a feature pair's own normal and the contact's.
const STEEPEST: f64 = 0.02;

/// Four vertices, the first polyhedron's before the second's, then how many are the first's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct FeaturePair(u32);

/// A feature pair at the present poses of its polyhedra.
pub(super) struct PlacedFeaturePair {
    /// A vertex of the first polyhedron, and from there to one of the second.
    origin: DVec3,
    offset: DVec3,
    /// The two edges that start at those vertices.
    edges: [DVec3; 2],
    /// How many of the edges are the first polyhedron's.
    own_edges: u32,
}

impl FeaturePair {
    fn new(first: &[u32], second: &[u32]) -> Option<Self> {
        let mut vertices = first.iter().chain(second).rev();
        let word = vertices.try_fold(first.len() as u32, |word, &vertex| {
            (vertex >> BITS == 0).then_some(word << BITS | vertex)
        });
        word.filter(|_| first.len() + second.len() == 4).map(Self)
    }

    pub fn to_word(self) -> u32 {
        self.0
    }

    pub fn from_word(word: u32) -> Option<Self> {
        (1..=3).contains(&(word >> (4 * BITS))).then_some(Self(word))
    }

    /// The feature pair that a triangle of nearest `features` stands for, wound so that it has `normal`.
    pub fn of_simplex(pair: &Pair, features: &Features, normal: DVec3) -> Option<Self> {
        let mut sides = [ArrayVec::<u32, { Features::CAPACITY }>::new(), ArrayVec::new()];
        for vertices in features.pairs() {
            for (side, &vertex) in sides.iter_mut().zip(vertices) {
                if !side.contains(&vertex) {
                    side.push(vertex);
                }
            }
        }
        let [s, t] = Self::new(&sides[0], &sides[1])?.placed(pair)?.edges;
        if s.cross(t).dot(normal) < 0.0 {
            sides[usize::from(sides[0].len() == 1)].swap(0, 1);
        }
        Self::new(&sides[0], &sides[1])
    }

    /// The feature pair at a corner of the overlap of two `faces`, seen along `normal`. Places that are
    /// `close` are the same.
    pub fn on_faces(
        pair: &Pair,
        [below, above]: [u32; 2],
        point: &Point,
        normal: DVec3,
        close: f64,
    ) -> Option<Self> {
        let faces = [pair.first.face(below), pair.second.face(above)];
        let from_point = |side: usize, vertex: u32| {
            let vertex = vertex as usize;
            let place = match side {
                0 => pair.first.vertices()[vertex],
                _ => pair.point(pair.second.vertices()[vertex]),
            };
            (place - point.position).reject_from_normalized(normal)
        };
        let vertex = |side: usize| {
            let is_there =
                |&vertex: &u32| from_point(side, vertex).length_squared() <= close * close;
            faces[side].iter().copied().find(is_there)
        };
        let edge = |side: usize| {
            sides(faces[side].iter().copied()).find(|ends| {
                let [from, to] = ends.map(|vertex| from_point(side, vertex));
                from.cross(to).length_squared() <= close * close * from.distance_squared(to)
            })
        };
        let fan = |side: usize| {
            faces[side][1..].windows(2).map(move |rim| [faces[side][0], rim[0], rim[1]])
        };
        let meets = |features: &Self| {
            features.placed(pair).and_then(|placed| placed.point(normal)).is_some()
        };
        match (vertex(0), vertex(1)) {
            (Some(tip), _) => fan(1).filter_map(|face| Self::new(&[tip], &face)).find(meets),
            (_, Some(tip)) => fan(0).filter_map(|face| Self::new(&face, &[tip])).find(meets),
            _ => Self::new(&edge(0)?, &edge(1)?),
        }
    }

    /// The features at the present poses; `None` unless the polyhedra have these vertices.
    #[inline]
    pub fn placed(self, pair: &Pair) -> Option<PlacedFeaturePair> {
        let index = |place: u32| (self.0 >> (place * BITS) & ((1 << BITS) - 1)) as usize;
        let first = |place| pair.first.vertices().get(index(place)).copied();
        let second = |place| pair.second.vertices().get(index(place)).map(|&at| pair.point(at));
        let own = self.0 >> (4 * BITS);
        let (origin, tip) = (first(0)?, second(own)?);
        let edges = match own {
            1 => [second(2)? - tip, second(3)? - tip],
            2 => [first(1)? - origin, second(3)? - tip],
            _ => [first(1)? - origin, first(2)? - origin],
        };
        Some(PlacedFeaturePair { origin, offset: tip - origin, edges, own_edges: own - 1 })
    }
}

impl PlacedFeaturePair {
    /// The unit vector that is perpendicular to both edges.
    #[inline]
    pub fn normal(&self) -> DVec3 {
        self.edges[0].cross(self.edges[1]).normalize()
    }

    /// Where the features meet, seen along `normal`. `None` if that is beyond their rim.
    #[inline]
    pub fn point(&self, normal: DVec3) -> Option<Point> {
        // By Cramer's rule, offset = a s + b t + gap normal.
        let Self { origin, offset, edges: [s, t], own_edges } = *self;
        let (area, aside) = (s.cross(t), normal.cross(offset));
        let volume = area.dot(normal);
        let scale = volume.recip();
        let (a, b) = (aside.dot(t) * scale, -aside.dot(s) * scale);
        let in_triangle = |a: f64, b: f64| a >= 0.0 && b >= 0.0 && a + b <= 1.0;
        let (position, within) = match own_edges {
            0 => (origin, in_triangle(-a, -b)),
            1 => (origin + a * s, (0.0..=1.0).contains(&a) && (-1.0..=0.0).contains(&b)),
            _ => (origin + a * s + b * t, in_triangle(a, b)),
        };
        let is_sound = volume * volume > STEEPEST * STEEPEST * area.length_squared();
        (within && is_sound).then_some(Point { position, gap: area.dot(offset) * scale })
    }
}
