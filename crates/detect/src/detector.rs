//! One step's detection: from the neighbour lists, through the narrow phase, to contacts.

use granum_core::{Body, Contact, ContactLaws};
use rayon::prelude::*;

use crate::batch::{BatchOutput, PairBatch};
use crate::broad::{Neighbours, REST_MARGIN, least_margins};
use crate::pair_cache::CachedPair;
use crate::probe::{FastBody, probe};
use crate::state::{DetectorState, StateError};

/// The bodies whose pairs one task examines.
const BODIES_PER_BATCH: usize = 64;
/// Batches are examined in waves, whose output stays in the cache until it is gathered.
const BATCHES_PER_THREAD: usize = 32;
/// A distance that lets a pair rest for good, in m.
const OUT_OF_REACH: f64 = 1e300;

/// Finds the contacts of a set of bodies, step after step.
#[derive(Default)]
pub struct Detector {
    neighbours: Neighbours,
    batches: Vec<PairBatch>,
    output: Vec<BatchOutput>,
    /// The touching pairs of a state, until the batches are known.
    restored: Vec<CachedPair>,
    contacts: Vec<Contact>,
}

impl Detector {
    /// A detector that has seen nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The contacts of `bodies` where they are now, sorted by bodies and then by parts, and the
    /// same at any thread count.
    ///
    /// `reach` is how far any point of each body may move in the step, in m. A body is absent if
    /// its reach is `None`, or if its reach or pose is not finite. Two parts are in contact when
    /// their gap is within the sum of their reaches plus 1 % of the smaller size, or within their
    /// law's `least_margin`. There is no contact between two bodies without any freedom, two
    /// half-spaces, or surfaces without a law.
    ///
    /// Bodies are known by their index, so keep their order from one call to the next.
    ///
    /// # Panics
    /// If `reach` and `bodies` differ in length.
    pub fn detect(
        &mut self,
        bodies: &[Body],
        reach: &[Option<f64>],
        laws: &ContactLaws,
    ) -> &[Contact] {
        self.detect_among(bodies, reach, laws, |_| true)
    }

    /// Like [`detect`](Self::detect), for the pairs of bodies that are `wanted` alone. A pair that
    /// is refused once may never be examined again, so `wanted` must answer alike at every call.
    pub fn detect_among(
        &mut self,
        bodies: &[Body],
        reach: &[Option<f64>],
        laws: &ContactLaws,
        wanted: impl Fn([u32; 2]) -> bool + Sync,
    ) -> &[Contact] {
        assert_eq!(bodies.len(), reach.len(), "each body needs a reach");
        if self.neighbours.update(bodies, reach, laws) {
            self.batches.iter_mut().for_each(PairBatch::forget_manifolds);
        }
        let Neighbours { parts, lists, .. } = &mut self.neighbours;
        self.batches.resize_with(lists.len().div_ceil(BODIES_PER_BATCH), PairBatch::default);
        for cached in std::mem::take(&mut self.restored) {
            if let Some(batch) =
                self.batches.get_mut(cached.key.bodies[0] as usize / BODIES_PER_BATCH)
            {
                batch.cached_pairs.push(cached);
            }
        }
        let wave = BATCHES_PER_THREAD * rayon::current_num_threads();
        self.output.resize_with(wave, BatchOutput::default);
        let mut total = 0;
        for (lists, batches) in
            lists.chunks_mut(wave * BODIES_PER_BATCH).zip(self.batches.chunks_mut(wave))
        {
            let output = &mut self.output[..batches.len()];
            let tasks = (lists.par_chunks_mut(BODIES_PER_BATCH), &mut *batches, &mut *output);
            tasks.into_par_iter().with_max_len(1).for_each(|(lists, batch, output)| {
                let mut pass = batch.pass(output, laws);
                for list in lists {
                    parts.visit(list, |neighbour, pair| {
                        match wanted(pair.map(|proxy| proxy.body)) {
                            true => pass.examine(neighbour, pair),
                            false => OUT_OF_REACH,
                        }
                    });
                }
                pass.finish();
            });
            total = gather(batches, output, &mut self.contacts, total);
        }
        self.contacts.truncate(total);
        &self.contacts
    }

    /// Whether the last detection would have found a contact that `is_sought`, had the `fast_bodies`
    /// had their reach. They must be sorted by index, and have been present in that detection.
    pub fn probe(
        &self,
        fast_bodies: &[FastBody],
        laws: &ContactLaws,
        is_sought: impl Fn(&Contact) -> bool + Sync,
    ) -> bool {
        probe(&self.neighbours, fast_bodies, laws, is_sought)
    }

    /// What [`detect`](Self::detect) last returned. Empty after [`from_state`](Self::from_state).
    pub fn contacts(&self) -> &[Contact] {
        &self.contacts
    }

    /// All that later results depend on.
    pub fn state(&self) -> DetectorState {
        let cached_pairs = self.batches.iter().flat_map(|batch| &batch.cached_pairs);
        DetectorState::pack(self.restored.iter().chain(cached_pairs))
    }

    /// A detector that goes on exactly as the one that gave `state` would.
    pub fn from_state(state: DetectorState) -> Result<Self, StateError> {
        Ok(Self { restored: state.unpack()?, ..Self::default() })
    }
}

/// Moves the `output` of `batches` into `contacts` from `start` on, and returns where they end.
fn gather(
    batches: &mut [PairBatch],
    output: &[BatchOutput],
    contacts: &mut Vec<Contact>,
    start: usize,
) -> usize {
    let mut end = start;
    for (batch, found) in batches.iter_mut().zip(output) {
        batch.first = end as u32;
        end += found.contacts.len();
    }
    let Some(filler) = output.iter().find_map(|found| found.contacts.first()) else { return end };
    if end > contacts.capacity() {
        // Doubling would set the peak memory of a run.
        contacts.reserve_exact(end + end / 4 - contacts.len());
    }
    contacts.resize(end.max(contacts.len()), *filler);
    let mut rest = &mut contacts[start..];
    let places = output.iter().map_while(|found| rest.split_off_mut(..found.contacts.len()));
    let moves = places.collect::<Vec<_>>().into_par_iter().zip(output);
    moves.for_each(|(place, found)| place.copy_from_slice(&found.contacts));
    end
}

/// A function from a body and its reach to a radius in m. Two bodies have no contact under `laws`
/// if their centres are farther apart than the sum of their radii.
pub fn interaction_radius(laws: &ContactLaws) -> impl Fn(&Body, f64) -> f64 + use<> {
    let least_margin = least_margins(laws).into_iter().fold(0.0, f64::max);
    move |body, reach| (1.0 + REST_MARGIN) * body.radius() + reach + 0.5 * least_margin
}
