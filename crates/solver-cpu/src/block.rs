//! A subdomain or the interface, laid out for the kernel with its own copy of its bodies.
//!
//! Invariant: each colour's batches are contiguous, and beyond its awake ones every impulse is zero,
//! now and an iteration ago. Those open contacts can be skipped without the rows noticing.

use std::ops::Range;

use glam::DVec3;
use granum_core::{Ordering, Problem};
use granum_partition::{Member, Piece};

use crate::batch::{Batch, Record};
use crate::kernel::{INVERSE_MASS, Progress, SPLIT, Sweep, Update};
use crate::lanes::{LANES, Real, Row};
use crate::momentum::Velocities;

/// Zero rows that stand for fixed bodies. With only one, each batch would wait for the store of the
/// batch before it.
const FIXED_ROWS: u32 = 32;
const NO_CONTACT: u32 = u32::MAX;

/// The state that sweeps start from.
#[derive(Clone, Copy)]
pub struct Start<'a> {
    /// The step's problem.
    pub problem: &'a Problem,
    /// Each contact's impulse.
    pub impulses: &'a [DVec3],
    /// Each contact's relative velocity under those impulses.
    pub velocities: &'a [DVec3],
}

/// How one iteration treats a block.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The momentum.
    pub beta: f64,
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
    inverse_masses: Vec<[T; 3]>,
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
        let (mut rows, mut inverse_masses): (Vec<_>, Vec<_>) = (piece.bodies().iter().zip(&splits))
            .map(|(&body, &split)| row(start.problem.bodies()[body as usize].inverse_mass, split))
            .unzip();
        rows.resize(rows.len() + FIXED_ROWS as usize, Row::default());
        inverse_masses.resize(rows.len(), [T::default(); 3]);

        let jacobi = ordering == Ordering::Jacobi;
        if jacobi {
            // Mass splitting (Tonge et al. 2012): each contact gets its share of each body.
            let whole = std::mem::replace(&mut splits, vec![0.0; piece.bodies().len()]);
            for slot in piece.members().iter().flat_map(Member::slots).flatten() {
                splits[slot as usize] += whole[slot as usize];
            }
        }
        let batches = piece.colours().map(|colour| colour.len().div_ceil(LANES)).sum();
        let mut block = Self {
            frozen: jacobi.then(|| rows.clone()),
            velocities: Velocities::new(rows),
            inverse_masses,
            batches: Vec::with_capacity(batches),
            contacts: Vec::with_capacity(batches),
            loaded: vec![0; batches],
            colours: Vec::new(),
        };
        let mut sorted = Vec::new();
        for colour in piece.colours() {
            let open = |member: &&Member| start.impulses[member.contact()] == DVec3::ZERO;
            sorted.clear();
            sorted.extend(colour.iter().filter(|member| !open(member)));
            sorted.extend(colour.iter().filter(open));
            let first = block.batches.len();
            sorted.chunks(LANES).for_each(|members| block.push(start, members, &splits));
            let end = block.batches.len();
            block.colours.push(Colour { batches: first..end, awake_end: end });
        }
        block
    }

    fn push(&mut self, start: Start, members: &[Member], splits: &[f64]) {
        let index = self.batches.len();
        let fixed = |lane: usize| splits.len() as u32 + (index * LANES + lane) as u32 % FIXED_ROWS;
        let mut contacts = [NO_CONTACT; LANES];
        self.batches.push(Batch { slots: [std::array::from_fn(fixed); 2], ..Batch::default() });
        for (lane, member) in members.iter().enumerate() {
            let (contact, slots) = (member.contact(), member.slots());
            let splits = slots.map(|slot| slot.map_or(0.0, |slot| splits[slot as usize]));
            let (impulse, velocity) = (start.impulses[contact], start.velocities[contact]);
            let record = Record::new(start.problem, contact, splits, impulse, velocity);
            self.batches[index].set(lane, slots.map(|slot| slot.unwrap_or(fixed(lane))), record);
            contacts[lane] = contact as u32;
        }
        self.contacts.push(contacts);
    }

    /// The number of batches.
    pub fn batches(&self) -> usize {
        self.batches.len()
    }

    /// One iteration's sweeps. The rows must have been extrapolated by `pace.beta`.
    pub fn sweep(&mut self, pace: Pace) -> Progress {
        let mut progress = self.pass(Update::First(pace.beta), pace.thorough);
        for _ in 1..pace.sweeps {
            progress.updates += self.pass(Update::Again, pace.thorough).updates;
        }
        if pace.thorough {
            self.regroup();
        }
        progress
    }

    /// Measures what a sweep would do, but stays in place and gives up its momentum.
    pub fn hold(&mut self, beta: f64) -> Progress {
        self.pass(Update::Hold(beta), true)
    }

    fn pass(&mut self, update: Update, thorough: bool) -> Progress {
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
            inverse_masses: &self.inverse_masses,
            update,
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

/// A body's row at rest, and its inverse mass along each axis.
fn row<T: Real>(inverse_mass: DVec3, split: f64) -> (Row<T>, [T; 3]) {
    let inverse_mass = inverse_mass * split;
    let uniform = inverse_mass.min_element() == inverse_mass.max_element();
    let mut row = Row::default();
    row.0[INVERSE_MASS] = T::narrow(if uniform { inverse_mass.x } else { -1.0 });
    row.0[SPLIT] = T::narrow(split);
    (row, inverse_mass.to_array().map(T::narrow))
}
