//! What is remembered of a touching pair, and how its points keep their identities.

use arrayvec::ArrayVec;
use glam::DVec3;

use crate::narrow::{CachedManifold, Features, MOST_POINTS};
use crate::solid::Ball;

/// The indices of a pair of parts. Contacts are sorted by this key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PairKey {
    pub bodies: [u32; 2],
    pub parts: [u32; 2],
}

/// Roughly where a contact point lies on the smaller part, in world axes: just well enough to be
/// told from the pair's other points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Anchor([i8; 3]);

impl Anchor {
    pub fn new(point: DVec3, ball: &Ball) -> Self {
        let scaled = (point - ball.centre) * (f64::from(i8::MAX) / ball.radius);
        Self(scaled.to_array().map(|coordinate| coordinate as i8))
    }

    pub fn to_word(self) -> u32 {
        let [x, y, z] = self.0.map(i8::cast_unsigned);
        u32::from_le_bytes([x, y, z, 0])
    }

    pub fn from_word(word: u32) -> Self {
        let [x, y, z, _] = word.to_le_bytes().map(u8::cast_signed);
        Self([x, y, z])
    }

    fn distance_squared(self, other: Self) -> i32 {
        self.0.into_iter().zip(other.0).map(|(a, b)| (i32::from(a) - i32::from(b)).pow(2)).sum()
    }
}

/// A pair of parts that has contacts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CachedPair {
    pub key: PairKey,
    pub features: Features,
    /// The index of its first contact, counted from its batch's.
    pub first: u32,
    /// One for each contact.
    pub anchors: ArrayVec<Anchor, MOST_POINTS>,
    pub cached_manifold: Option<CachedManifold>,
}

impl CachedPair {
    /// For each of the next step's `anchors`, the index of the contact that it continues. The
    /// nearest are matched first, whatever features they lie on, and none is continued twice.
    pub fn continued_by(&self, anchors: &[Anchor]) -> [Option<u32>; MOST_POINTS] {
        if anchors == &self.anchors[..] || anchors.len() == 1 && self.anchors.len() == 1 {
            return std::array::from_fn(|index| {
                (index < anchors.len()).then(|| self.first + index as u32)
            });
        }
        let mut previous = [None; MOST_POINTS];
        let mut taken = [false; MOST_POINTS];
        for _ in 0..anchors.len().min(self.anchors.len()) {
            let mut best = (i32::MAX, 0, 0);
            for (new, anchor) in
                anchors.iter().enumerate().filter(|(new, _)| previous[*new].is_none())
            {
                for (old, other) in self.anchors.iter().enumerate().filter(|(old, _)| !taken[*old])
                {
                    best = best.min((anchor.distance_squared(*other), new, old));
                }
            }
            let (_, new, old) = best;
            (previous[new], taken[old]) = (Some(self.first + old as u32), true);
        }
        previous
    }
}
