//! A subdomain or the interface, laid out for the kernel with its own copy of its bodies.
//!
//! Invariant: each colour's batches are contiguous, and beyond its awake ones every impulse is zero,
//! now and an iteration ago. Those open contacts can be skipped without the rows noticing.

use std::ops::Range;

use glam::DVec3;
use granum_core::Ordering;
use granum_partition::{Member, Piece};

use crate::batch::Batch;
use crate::kernel::{Progress, SPLIT, Sweep, Update};
use crate::lanes::{LANES, Real, Row};
use crate::layout::{FIXED_ROWS, Layout, NO_CONTACT, Start};
use crate::momentum::Velocities;

/// How one iteration treats a block.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The momentum.
    pub beta: f64,
    /// See [`crate::momentum::normal_step`].
    pub normal_step: f64,
    /// Whether open contacts are visited too.
    pub thorough: bool,
    /// The number of sweeps.
    pub sweeps: u32,
}

#[derive(Clone, Debug)]
struct Colour {
    batches: Range<usize>,
    awake_end: usize,
}

/// Contacts that one thread sweeps in order.
#[derive(Clone, Debug)]
pub struct Block<T> {
    /// The rows of the piece's bodies, in its order, then those for fixed bodies.
    pub velocities: Velocities<T>,
    responses: Vec<Row<T>>,
    /// With Jacobi, the rows as a sweep found them.
    frozen: Option<Vec<Row<T>>>,
    batches: Vec<Batch<T>>,
    contacts: Vec<[u32; LANES]>,
    /// A bit for each lane that has carried an impulse since the last regrouping.
    loaded: Vec<u8>,
    colours: Vec<Colour>,
}

impl<T: Real> Block<T> {
    /// Lays out `piece`. Each body responds as if it had one `split(body)`-th of its mass.
    pub fn new(
        start: Start,
        piece: &Piece,
        ordering: Ordering,
        split: impl Fn(u32) -> f64,
    ) -> Self {
        let mut splits: Vec<f64> = piece.bodies().iter().map(|&body| split(body)).collect();
        let row = |(&body, &split)| row(start.problem.bodies()[body as usize].inverse_mass, split);
        let free = piece.bodies().iter().zip(&splits).map(row);
        let (rows, responses): (Vec<_>, _) = free.chain([Default::default(); FIXED_ROWS]).unzip();

        let jacobi = ordering == Ordering::Jacobi;
        if jacobi {
            // Mass splitting (Tonge et al. 2012): each contact gets its share of each body.
            let whole = std::mem::replace(&mut splits, vec![0.0; piece.bodies().len()]);
            for slot in piece.members().iter().flat_map(Member::slots).flatten() {
                splits[slot as usize] += whole[slot as usize];
            }
        }
        let mut layout = Layout::new(start, piece, &splits);
        let mut sorted = Vec::new();
        let colour = |members: &[Member]| {
            loaded_first(members, start.impulses, &mut sorted);
            let first = layout.batches.len();
            layout.extend(&sorted);
            Colour { batches: first..layout.batches.len(), awake_end: layout.batches.len() }
        };
        Self {
            colours: piece.colours().map(colour).collect(),
            frozen: jacobi.then(|| rows.clone()),
            velocities: Velocities::new(rows),
            responses,
            loaded: vec![0; layout.batches.len()],
            batches: layout.batches,
            contacts: layout.contacts,
        }
    }

    /// The number of batches.
    pub fn batches(&self) -> usize {
        self.batches.len()
    }

    /// One iteration's sweeps. The rows must have been extrapolated by `pace.beta`.
    pub fn sweep(&mut self, pace: Pace) -> Progress {
        let mut progress = self.pass(Update::First(pace.beta), pace);
        for _ in 1..pace.sweeps {
            progress.updates += self.pass(Update::Again, pace).updates;
        }
        if pace.thorough {
            self.regroup();
        }
        progress
    }

    /// Measures what a sweep would do, but stays in place and gives up its momentum.
    pub fn hold(&mut self, pace: Pace) -> Progress {
        self.pass(Update::Hold(pace.beta), Pace { thorough: true, ..pace })
    }

    fn pass(&mut self, update: Update, Pace { thorough, normal_step, .. }: Pace) -> Progress {
        if let Some(frozen) = &mut self.frozen {
            frozen.copy_from_slice(&self.velocities.rows);
        }
        let range = |colour: &Colour| {
            colour.batches.start..if thorough { colour.batches.end } else { colour.awake_end }
        };
        let sweep = Sweep {
            batches: &mut self.batches,
            loaded: &mut self.loaded,
            ranges: self.colours.iter().map(range),
            rows: &mut self.velocities.rows,
            frozen: self.frozen.as_deref(),
            responses: &self.responses,
            update,
            normal_step,
        };
        sweep.run()
    }

    /// Moves each colour's loaded contacts to its front. Order within a colour changes no result.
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
            colour.awake_end = end;
        }
        self.loaded.fill(0);
    }

    /// Writes this block's impulses among the problem's.
    pub fn store(&self, impulses: &mut [DVec3]) {
        for (batch, contacts) in self.batches.iter().zip(&self.contacts) {
            for (lane, &contact) in contacts.iter().enumerate() {
                if contact != NO_CONTACT {
                    impulses[contact as usize] = batch.impulse(lane);
                }
            }
        }
    }

    /// Takes the exact relative `velocities` under the stored impulses as its new base.
    pub fn rebase(&mut self, velocities: &[DVec3]) {
        self.velocities.rebase();
        for (batch, contacts) in self.batches.iter_mut().zip(&self.contacts) {
            for (lane, &contact) in contacts.iter().enumerate() {
                if contact != NO_CONTACT {
                    for (base, axis) in batch.record.base.iter_mut().zip(0..) {
                        base[lane] = T::narrow(velocities[contact as usize][axis]);
                    }
                }
            }
        }
    }
}

/// Copies `members` into `sorted`, those with an impulse before those without.
fn loaded_first(members: &[Member], impulses: &[DVec3], sorted: &mut Vec<Member>) {
    members.clone_into(sorted);
    let (mut front, mut back) = (0, members.len());
    for &member in members {
        // Without a branch: the two cases are equally likely.
        let loaded = impulses[member.contact()].x > 0.0;
        (sorted[front], sorted[back - 1]) = (member, member);
        front += usize::from(loaded);
        back -= usize::from(!loaded);
    }
}

/// A body's row at rest, and its response.
fn row<T: Real>(inverse_mass: DVec3, split: f64) -> (Row<T>, Row<T>) {
    let [x, y, z] = (inverse_mass * split).to_array();
    let mut row = Row::default();
    row.0[SPLIT] = T::narrow(split);
    (row, Row::narrow([x, y, z, split, split, split, 0.0, 0.0]))
}
