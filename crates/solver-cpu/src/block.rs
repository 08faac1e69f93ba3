//! A subdomain or the interface, laid out for the kernel with its own copy of its bodies.

use glam::DVec3;
use granum_core::Ordering;
use granum_partition::{Member, Piece};

use crate::form::Full;
use crate::kernel::{Progress, RESPONSE, SPLIT, Sweep, Update};
use crate::lanes::{Real, Row};
use crate::layout::{FIXED_ROWS, Start};
use crate::momentum::Velocities;
use crate::shelf::{Contacts, Shelf};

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

/// How a block holds its contacts.
#[derive(Clone, Copy, Debug)]
pub enum Packing {
    /// In its own precision.
    Full,
    /// In fewer bytes, where its precision has such a form.
    Compact,
}

/// Contacts that one thread sweeps in order.
#[derive(Debug)]
pub struct Block<T> {
    /// The rows of the piece's bodies, in its order, then those for fixed bodies.
    pub velocities: Velocities<T>,
    /// See [`Sweep::freedoms`].
    freedoms: Option<Vec<Row<T>>>,
    /// With Jacobi, the rows as a sweep found them.
    frozen: Option<Vec<Row<T>>>,
    contacts: Box<dyn Contacts<T>>,
}

impl<T: Real> Block<T> {
    /// Lays out `piece`. Each body responds as if it had one `split(body)`-th of its mass.
    pub fn new(
        start: Start,
        piece: &Piece,
        ordering: Ordering,
        packing: Packing,
        split: impl Fn(u32) -> f64,
    ) -> Self {
        let mut splits: Vec<f64> = piece.bodies().iter().map(|&body| split(body)).collect();
        let inverse_mass = |&body: &u32| start.problem.bodies()[body as usize].inverse_mass;
        let inverse_masses = || piece.bodies().iter().map(inverse_mass);
        let fixed = [Row::default(); FIXED_ROWS];
        let rows: Vec<_> = inverse_masses().zip(&splits).map(row).chain(fixed).collect();
        let is_guided = |inverse_mass: DVec3| inverse_mass != DVec3::splat(inverse_mass.x);
        let freedoms = inverse_masses()
            .any(is_guided)
            .then(|| inverse_masses().map(freedom).chain(fixed).collect());

        let jacobi = ordering == Ordering::Jacobi;
        if jacobi {
            // Mass splitting (Tonge et al. 2012): each contact gets its share of each body.
            let whole = std::mem::replace(&mut splits, vec![0.0; piece.bodies().len()]);
            for slot in piece.members().iter().flat_map(Member::slots).flatten() {
                splits[slot as usize] += whole[slot as usize];
            }
        }
        let contacts: Box<dyn Contacts<T>> = match packing {
            Packing::Full => Box::new(Shelf::<T, Full<T>>::new(start, piece, &splits)),
            Packing::Compact => Box::new(Shelf::<T, T::Compact>::new(start, piece, &splits)),
        };
        let frozen = jacobi.then(|| rows.clone());
        Self { velocities: Velocities::new(rows), freedoms, frozen, contacts }
    }

    /// The number of batches.
    pub fn batches(&self) -> usize {
        self.contacts.batches()
    }

    /// One iteration's sweeps. The rows must have been extrapolated by `pace.beta`.
    pub fn sweep(&mut self, pace: Pace) -> Progress {
        let mut progress = self.pass(Update::First(pace.beta), pace);
        for _ in 1..pace.sweeps {
            progress.updates += self.pass(Update::Again, pace).updates;
        }
        if pace.thorough {
            self.contacts.regroup();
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
        let sweep = Sweep {
            rows: &mut self.velocities.rows,
            frozen: self.frozen.as_deref(),
            freedoms: self.freedoms.as_deref(),
            update,
            normal_step,
        };
        self.contacts.pass(sweep, thorough)
    }

    /// Writes this block's impulses among the problem's.
    pub fn store(&self, impulses: &mut [DVec3]) {
        self.contacts.store(impulses);
    }

    /// Takes the exact relative `velocities` under the stored impulses as its new base.
    pub fn rebase(&mut self, velocities: &[DVec3]) {
        self.velocities.rebase();
        self.contacts.rebase(velocities);
    }
}

/// A body's row at rest.
fn row<T: Real>((inverse_mass, &split): (DVec3, &f64)) -> Row<T> {
    let mut row = Row::default();
    row.0[RESPONSE] = T::narrow(inverse_mass.max_element() * split);
    row.0[SPLIT] = T::narrow(split);
    row
}

/// A body's row of [`Sweep::freedoms`].
fn freedom<T: Real>(inverse_mass: DVec3) -> Row<T> {
    Row::of(inverse_mass / inverse_mass.max_element().max(f64::MIN_POSITIVE), DVec3::ONE, 0.0)
}
