//! Which bodies of a scene one process holds, and which of them it owns.

use std::ops::Range;

/// One process's part of a scene. Reading it never involves another process.
///
/// A single process holds and owns every body. A rank *holds* the bodies that it *owns*, and copies
/// of others nearby; every body has one owner, which counts it and writes it. A rank numbers its
/// bodies in the scene's order, and a body's index in the whole scene is its *id*.
#[derive(Clone, Debug)]
pub struct Ownership {
    rank: usize,
    ranks: usize,
    body_count: usize,
    /// `None` while the scene is not spread over ranks.
    held: Option<HeldBodies>,
}

#[derive(Clone, Debug)]
struct HeldBodies {
    /// In rising order.
    ids: Vec<u32>,
    owned: Vec<bool>,
}

impl Ownership {
    /// The ownership of a single process, in a scene of `body_count` bodies.
    pub(crate) fn whole(body_count: usize) -> Self {
        Self { rank: 0, ranks: 1, body_count, held: None }
    }

    /// The ownership of a rank that holds these bodies, each as its id and whether the rank owns it.
    /// The ids must rise.
    #[doc(hidden)]
    pub fn of_rank(
        rank: usize,
        ranks: usize,
        body_count: usize,
        held: impl Iterator<Item = (u32, bool)>,
    ) -> Self {
        let (ids, owned) = held.unzip();
        Self { rank, ranks, body_count, held: Some(HeldBodies { ids, owned }) }
    }

    /// This process's number, from 0. Rank 0 is the leader.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of processes.
    pub fn ranks(&self) -> usize {
        self.ranks
    }

    /// The index in the whole scene of the body that has this index here.
    pub fn id(&self, body: usize) -> usize {
        self.held.as_ref().and_then(|held| held.ids.get(body)).map_or(body, |&id| id as usize)
    }

    /// Whether this process is the one that counts and writes the body with this index.
    #[inline]
    pub fn owns(&self, body: usize) -> bool {
        self.held.as_ref().and_then(|held| held.owned.get(body)).is_none_or(|&owned| owned)
    }

    /// The number of bodies in the whole scene.
    pub(crate) fn body_count(&self) -> usize {
        self.body_count
    }

    /// Whether the scene has been spread over ranks, even over a single one.
    pub(crate) fn is_spread(&self) -> bool {
        self.held.is_some()
    }

    /// The indices here of the bodies with these `ids`.
    pub(crate) fn indices_of(&self, ids: Range<usize>) -> Range<usize> {
        let Some(held) = &self.held else { return ids };
        let before = |bound: usize| held.ids.partition_point(|&id| (id as usize) < bound);
        before(ids.start)..before(ids.end)
    }

    /// The index here of the body with this `id`, if this process holds it.
    pub(crate) fn index_of(&self, id: usize) -> Option<usize> {
        self.indices_of(id..id + 1).next()
    }
}
