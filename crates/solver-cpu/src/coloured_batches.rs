//! A piece's contacts, in batches colour by colour.
//!
//! Invariant: each colour's batches are contiguous, and beyond its loaded ones every impulse is zero,
//! now and an iteration ago. Skipping those open contacts leaves the bodies' twists consistent.

use std::fmt::Debug;
use std::ops::Range;

use glam::DVec3;
use granum_partition::{Member, Piece};

use crate::batch::ContactBatch;
use crate::batch_builder::{BatchBuilder, NO_CONTACT};
use crate::jacobian_storage::JacobianStorage;
use crate::kernel::Sweep;
use crate::lanes::{LANES, Real};
use crate::progress::SweepProgress;
use crate::row_terms::RowTerms;
use crate::start::SweepStart;

/// [`ColouredBatches`] with any storage of the Jacobians, and of any kind of row.
pub trait AnyBatches<T>: Debug + Send + Sync {
    /// The number of batches.
    fn batches(&self) -> usize;

    /// Runs `sweep`, on the open contacts too if `visits_open` is set.
    fn pass(&mut self, sweep: Sweep<T>, visits_open: bool) -> SweepProgress;

    /// Moves each colour's loaded contacts to its front. Order within a colour changes no result.
    fn regroup(&mut self);

    /// Writes these contacts' impulses among the problem's.
    fn store(&self, impulses: &mut [DVec3]);

    /// Takes the relative velocities of `start` as the contacts' base.
    fn rebase(&mut self, start: SweepStart);
}

#[derive(Clone, Debug)]
struct ColourRange {
    batches: Range<usize>,
    loaded_end: usize,
}

#[derive(Debug)]
pub struct ColouredBatches<T, F, K> {
    batches: Vec<ContactBatch<T, F, K>>,
    contacts: Vec<[u32; LANES]>,
    /// A bit for each lane that has carried an impulse since the last regrouping.
    loaded: Vec<u8>,
    colours: Vec<ColourRange>,
}

impl<T: Real, F: JacobianStorage<T>, K: RowTerms<T>> ColouredBatches<T, F, K> {
    /// Lays out `piece`, whose bodies have these [`crate::record::ContactSide::split`]s.
    pub fn new(start: SweepStart, piece: &Piece, splits: &[f64]) -> Self {
        let mut builder = BatchBuilder::new(start, piece, splits);
        let (mut sorted, mut loaded) = (Vec::new(), Vec::new());
        let colour = |members: &[Member]| {
            // A sweep marks only contacts that push as loaded. A warm start can also pull, where a
            // normal has turned. Such a contact is marked here, so that it is visited again after the
            // sweep that clears its impulse.
            let count = loaded_first(members, start.impulses, &mut sorted);
            let lanes = |batch| (1_u16 << count.saturating_sub(batch).min(LANES)) - 1;
            loaded.extend((0..members.len()).step_by(LANES).map(|batch| lanes(batch) as u8));
            let first = builder.batches.len();
            builder.extend(&sorted);
            ColourRange { batches: first..builder.batches.len(), loaded_end: builder.batches.len() }
        };
        let colours = piece.colours().map(colour).collect();
        Self { colours, loaded, batches: builder.batches, contacts: builder.contacts }
    }
}

impl<T: Real, F: JacobianStorage<T>, K: RowTerms<T>> AnyBatches<T> for ColouredBatches<T, F, K> {
    fn batches(&self) -> usize {
        self.batches.len()
    }

    fn pass(&mut self, sweep: Sweep<T>, visits_open: bool) -> SweepProgress {
        let range = |colour: &ColourRange| {
            colour.batches.start..if visits_open { colour.batches.end } else { colour.loaded_end }
        };
        sweep.run(&mut self.batches, &mut self.loaded, self.colours.iter().map(range))
    }

    fn regroup(&mut self) {
        for colour in &mut self.colours {
            let (mut front, mut end) = (colour.batches.start, colour.batches.end);
            while front < end {
                let back = end - 1;
                if self.loaded[back] == 0 {
                    end = back;
                } else if front == back || self.loaded[front] == u8::MAX {
                    front += 1;
                } else {
                    let open = self.loaded[front].trailing_ones() as usize;
                    let loaded = self.loaded[back].trailing_zeros() as usize;
                    let (before, after) = self.batches.split_at_mut(back);
                    before[front].swap(open, &mut after[0], loaded);
                    let contacts = self.contacts.as_flattened_mut();
                    contacts.swap(front * LANES + open, back * LANES + loaded);
                    self.loaded[front] |= 1 << open;
                    self.loaded[back] &= !(1 << loaded);
                }
            }
            colour.loaded_end = end;
        }
        self.loaded.fill(0);
    }

    fn store(&self, impulses: &mut [DVec3]) {
        for (batch, contacts) in self.batches.iter().zip(&self.contacts) {
            for (lane, &contact) in contacts.iter().enumerate() {
                if contact != NO_CONTACT {
                    impulses[contact as usize] = batch.impulse(lane);
                }
            }
        }
    }

    fn rebase(&mut self, start: SweepStart) {
        for (batch, contacts) in self.batches.iter_mut().zip(&self.contacts) {
            for (lane, &contact) in contacts.iter().enumerate() {
                if contact != NO_CONTACT {
                    let contact = contact as usize;
                    let velocity = if K::IS_COMPLIANT {
                        start.base(contact)
                    } else {
                        start.velocities[contact]
                    };
                    for (base, axis) in batch.base.iter_mut().zip(0..) {
                        base[lane] = T::narrow(velocity[axis]);
                    }
                }
            }
        }
    }
}

/// Copies `members` into `sorted`, those with an impulse before those without, and counts the former.
fn loaded_first(members: &[Member], impulses: &[DVec3], sorted: &mut Vec<Member>) -> usize {
    members.clone_into(sorted);
    let (mut front, mut back) = (0, members.len());
    for &member in members {
        // Without a branch: the two cases are equally likely.
        let loaded = impulses[member.contact()] != DVec3::ZERO;
        (sorted[front], sorted[back - 1]) = (member, member);
        front += usize::from(loaded);
        back -= usize::from(!loaded);
    }
    front
}
