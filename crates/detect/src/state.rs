//! What a detector must remember for a run to resume with the same bits.

use serde::{Deserialize, Serialize};

use crate::narrow::{Features, MOST_POINTS, Pattern};
use crate::touch::{Anchor, Key, Touch};

const VERSION: u32 = 1;

/// A [`Detector`](crate::Detector)'s memory of the touching pairs. Its neighbour lists are left
/// out, since no result depends on them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DetectorState {
    version: u32,
    contacts: u32,
    /// For each pair: two bodies, two parts, the number of vertex pairs, the number of anchors, the
    /// number of patterns, the vertex pairs, the anchors, and the pattern.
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
        for mut touch in self.unpack()? {
            let Some((index, bodies)) = route(touch.key.bodies) else { continue };
            touch.key.bodies = bodies;
            states[index].push(&touch);
        }
        Ok(states)
    }

    /// The pairs whose two bodies have a `new` index, under those indices. No two bodies may get the
    /// same one.
    ///
    /// The contacts of the result are these, sorted stably by bodies and then by parts, with the
    /// two sides of a pair swapped where its indices no longer rise.
    pub fn renumbered(&self, new: impl Fn(u32) -> Option<u32>) -> Result<Self, StateError> {
        let mut touches = self.unpack()?;
        touches.retain_mut(|touch| {
            let [Some(a), Some(b)] = touch.key.bodies.map(&new) else { return false };
            touch.key.bodies = [a.min(b), a.max(b)];
            if a > b {
                // The cached features are seen from the first body, and are found again.
                touch.key.parts.reverse();
                (touch.features, touch.pattern) = (Features::default(), None);
            }
            true
        });
        touches.sort_by_key(|touch| touch.key);
        Ok(Self::pack(&touches))
    }

    /// The pairs of all `states`, which number the bodies alike and have no pair in common.
    pub fn join(states: &[Self]) -> Result<Self, StateError> {
        let mut touches = states.iter().map(Self::unpack).collect::<Result<Vec<_>, _>>()?.concat();
        touches.sort_by_key(|touch| touch.key);
        Ok(Self::pack(&touches))
    }

    pub(crate) fn pack<'a>(touches: impl IntoIterator<Item = &'a Touch>) -> Self {
        let mut state = Self { version: VERSION, contacts: 0, words: Vec::new() };
        touches.into_iter().for_each(|touch| state.push(touch));
        state
    }

    fn push(&mut self, Touch { key, features, anchors, pattern, .. }: &Touch) {
        let counts = [features.pairs().len() as u32, anchors.len() as u32];
        self.words.extend([key.bodies, key.parts, counts].as_flattened());
        self.words.push(pattern.is_some().into());
        self.words.extend(features.pairs().as_flattened());
        self.words.extend(anchors.iter().map(|anchor| anchor.to_word()));
        pattern.iter().for_each(|pattern| pattern.push_words(&mut self.words));
        self.contacts += counts[1];
    }

    pub(crate) fn unpack(&self) -> Result<Vec<Touch>, StateError> {
        if self.version != VERSION {
            return Err(StateError::Version(self.version));
        }
        let (mut touches, mut words, mut contacts) = (Vec::<Touch>::new(), &self.words[..], 0);
        while !words.is_empty() {
            let touch = take_touch(&mut words, contacts)
                .filter(|touch| touches.last().is_none_or(|last| last.key < touch.key))
                .ok_or(StateError::Damaged(touches.len()))?;
            contacts = contacts.saturating_add(touch.anchors.len() as u32);
            touches.push(touch);
        }
        if contacts == self.contacts {
            Ok(touches)
        } else {
            Err(StateError::Damaged(touches.len()))
        }
    }
}

fn take_touch(words: &mut &[u32], first: u32) -> Option<Touch> {
    let &[a, b, part_a, part_b, pairs, points, patterns @ 0..=1] = words.split_off(..7)? else {
        return None;
    };
    let (pairs, points) = (pairs as usize, points as usize);
    if a >= b || pairs > Features::CAPACITY || !(1..=MOST_POINTS).contains(&points) {
        return None;
    }
    let features = Features::new(words.split_off(..2 * pairs)?.as_chunks().0.iter().copied());
    let anchors = words.split_off(..points)?.iter().map(|&word| Anchor::from_word(word)).collect();
    let pattern = if patterns == 1 { Some(Pattern::take(words, points)?) } else { None };
    let key = Key { bodies: [a, b], parts: [part_a, part_b] };
    Some(Touch { key, features, first, anchors, pattern })
}
