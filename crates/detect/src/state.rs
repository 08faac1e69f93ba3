//! What a detector must remember for a run to resume with the same bits.

use serde::{Deserialize, Serialize};

use crate::narrow::{CachedManifold, Features, MOST_POINTS};
use crate::pair_cache::{Anchor, CachedPair, PairKey};

const VERSION: u32 = 1;

/// A [`Detector`](crate::Detector)'s memory of the touching pairs. Its neighbour lists are left
/// out, since no result depends on them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DetectorState {
    version: u32,
    contacts: u32,
    /// For each pair: two bodies, two parts, the number of vertex pairs, the number of anchors, the
    /// number of cached manifolds (0 or 1), the vertex pairs, the anchors, and that manifold.
    words: Vec<u32>,
}

/// Why a [`DetectorState`] cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StateError {
    /// It was written by a later release.
    #[error("the detector's state has version {0}, but this release reads version {VERSION}")]
    Version(u32),
    /// It is cut short, out of order or otherwise not what a detector writes.
    #[error("the detector's state is damaged at its touching pair {0}")]
    Damaged(usize),
}

impl DetectorState {
    /// The length of the last list of contacts, which the next one's `previous` indexes.
    pub fn contact_count(&self) -> usize {
        self.contacts as usize
    }

    /// Splits the pairs among `count` states. For a pair of bodies, `route` gives the index of its
    /// state and the bodies' indices there, which must keep their order; `None` leaves the pair out.
    ///
    /// # Panics
    /// If `route` gives the index of no state.
    pub fn split(
        &self,
        count: usize,
        route: impl Fn([u32; 2]) -> Option<(usize, [u32; 2])>,
    ) -> Result<Vec<Self>, StateError> {
        let mut states = vec![Self::pack([]); count];
        for mut cached in self.unpack()? {
            let Some((index, bodies)) = route(cached.key.bodies) else { continue };
            cached.key.bodies = bodies;
            states[index].push(&cached);
        }
        Ok(states)
    }

    /// The pairs whose two bodies have a `new` index, under those indices. No two bodies may get the
    /// same one.
    ///
    /// The contacts of the result are these, sorted stably by bodies and then by parts, with the
    /// two sides of a pair swapped where its indices no longer rise.
    pub fn renumbered(&self, new: impl Fn(u32) -> Option<u32>) -> Result<Self, StateError> {
        let mut cached_pairs = self.unpack()?;
        cached_pairs.retain_mut(|cached| {
            let [Some(a), Some(b)] = cached.key.bodies.map(&new) else { return false };
            cached.key.bodies = [a.min(b), a.max(b)];
            if a > b {
                // The cached features are seen from the first body, and are found again.
                cached.key.parts.reverse();
                (cached.features, cached.cached_manifold) = (Features::default(), None);
            }
            true
        });
        cached_pairs.sort_by_key(|cached| cached.key);
        Ok(Self::pack(&cached_pairs))
    }

    /// The pairs of all `states`, which number the bodies alike and have no pair in common.
    pub fn join(states: &[Self]) -> Result<Self, StateError> {
        let mut cached_pairs =
            states.iter().map(Self::unpack).collect::<Result<Vec<_>, _>>()?.concat();
        cached_pairs.sort_by_key(|cached| cached.key);
        Ok(Self::pack(&cached_pairs))
    }

    pub(crate) fn pack<'a>(cached_pairs: impl IntoIterator<Item = &'a CachedPair>) -> Self {
        let mut state = Self { version: VERSION, contacts: 0, words: Vec::new() };
        cached_pairs.into_iter().for_each(|cached| state.push(cached));
        state
    }

    fn push(&mut self, CachedPair { key, features, anchors, cached_manifold, .. }: &CachedPair) {
        let counts = [features.pairs().len() as u32, anchors.len() as u32];
        self.words.extend([key.bodies, key.parts, counts].as_flattened());
        self.words.push(cached_manifold.is_some().into());
        self.words.extend(features.pairs().as_flattened());
        self.words.extend(anchors.iter().map(|anchor| anchor.to_word()));
        cached_manifold
            .iter()
            .for_each(|cached_manifold| cached_manifold.push_words(&mut self.words));
        self.contacts += counts[1];
    }

    pub(crate) fn unpack(&self) -> Result<Vec<CachedPair>, StateError> {
        if self.version != VERSION {
            return Err(StateError::Version(self.version));
        }
        let (mut cached_pairs, mut words, mut contacts) =
            (Vec::<CachedPair>::new(), &self.words[..], 0);
        while !words.is_empty() {
            let cached = take_pair(&mut words, contacts)
                .filter(|cached| cached_pairs.last().is_none_or(|last| last.key < cached.key))
                .ok_or(StateError::Damaged(cached_pairs.len()))?;
            contacts = contacts.saturating_add(cached.anchors.len() as u32);
            cached_pairs.push(cached);
        }
        if contacts == self.contacts {
            Ok(cached_pairs)
        } else {
            Err(StateError::Damaged(cached_pairs.len()))
        }
    }
}

fn take_pair(words: &mut &[u32], first: u32) -> Option<CachedPair> {
    let &[a, b, part_a, part_b, pairs, points, manifolds @ 0..=1] = words.split_off(..7)? else {
        return None;
    };
    let (pairs, points) = (pairs as usize, points as usize);
    if a >= b || pairs > Features::CAPACITY || !(1..=MOST_POINTS).contains(&points) {
        return None;
    }
    let features = Features::new(words.split_off(..2 * pairs)?.as_chunks().0.iter().copied());
    let anchors = words.split_off(..points)?.iter().map(|&word| Anchor::from_word(word)).collect();
    let cached_manifold =
        if manifolds == 1 { Some(CachedManifold::take(words, points)?) } else { None };
    let key = PairKey { bodies: [a, b], parts: [part_a, part_b] };
    Some(CachedPair { key, features, first, anchors, cached_manifold })
}
