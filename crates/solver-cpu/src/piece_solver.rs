//! A subdomain or the interface, laid out for the kernel with its own copy of its bodies.

use glam::DVec3;
use granum_core::{Ordering, RowKind};
use granum_partition::{Member, Piece};

use crate::batch_builder::FIXED_SLOTS;
use crate::coloured_batches::{AnyBatches, ColouredBatches};
use crate::jacobian_storage::FullJacobians;
use crate::kernel::{ImpulseUpdate, Sweep};
use crate::lanes::{Octet, Real};
use crate::progress::SweepProgress;
use crate::row_terms::{CompliantTerms, RigidTerms, RowTerms};
use crate::start::SweepStart;
use crate::twists::{RESPONSE, SPLIT, Twists};

/// How one iteration sweeps a piece.
#[derive(Clone, Copy, Debug)]
pub struct SweepParameters {
    /// The momentum.
    pub beta: f64,
    /// The share of the exact normal step that the sweeps take.
    pub normal_step: f64,
    /// Whether open contacts are visited too.
    pub visits_open: bool,
    /// The number of sweeps.
    pub sweeps: u32,
}

/// How a piece stores its Jacobians.
#[derive(Clone, Copy, Debug)]
pub enum JacobianFormat {
    /// In its own precision.
    Full,
    /// In fewer bytes, where its precision has a packed storage.
    Compact,
}

/// Contacts that one thread sweeps in order.
#[derive(Debug)]
pub struct PieceSolver<T> {
    /// The twists of the piece's bodies, in its order, then those for fixed bodies.
    pub twists: Twists<T>,
    /// See [`Sweep::freedoms`].
    freedoms: Option<Vec<Octet<T>>>,
    /// With Jacobi, the twists as a sweep found them.
    frozen: Option<Vec<Octet<T>>>,
    contacts: Box<dyn AnyBatches<T>>,
}

impl<T: Real> PieceSolver<T> {
    /// Lays out `piece`. Each body responds as if it had one `split(body)`-th of its mass.
    pub fn new(
        start: SweepStart,
        piece: &Piece,
        ordering: Ordering,
        format: JacobianFormat,
        split: impl Fn(u32) -> f64,
    ) -> Self {
        let mut splits: Vec<f64> = piece.bodies().iter().map(|&body| split(body)).collect();
        let inverse_mass = |&body: &u32| start.problem.bodies()[body as usize].inverse_mass;
        let inverse_masses = || piece.bodies().iter().map(inverse_mass);
        let fixed = [Octet::default(); FIXED_SLOTS];
        let twists: Vec<_> = inverse_masses().zip(&splits).map(twist).chain(fixed).collect();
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
        let is_compliant = |member: &Member| {
            start.problem.contacts()[member.contact()].kind() == RowKind::CompliantContact
        };
        let any_compliant = start.problem.kinds().contains(&RowKind::CompliantContact)
            && piece.members().iter().any(is_compliant);
        let contacts = if any_compliant {
            batches::<T, CompliantTerms<T>>(start, piece, &splits, format)
        } else {
            batches::<T, RigidTerms>(start, piece, &splits, format)
        };
        let frozen = jacobi.then(|| twists.clone());
        Self { twists: Twists::new(twists), freedoms, frozen, contacts }
    }

    /// The number of batches.
    pub fn batches(&self) -> usize {
        self.contacts.batches()
    }

    /// One iteration's sweeps. The twists must have been extrapolated by `parameters.beta`.
    pub fn sweep(&mut self, parameters: SweepParameters) -> SweepProgress {
        let mut progress = self.pass(ImpulseUpdate::First(parameters.beta), parameters);
        for _ in 1..parameters.sweeps {
            progress.updates += self.pass(ImpulseUpdate::Again, parameters).updates;
        }
        if parameters.visits_open {
            self.contacts.regroup();
        }
        progress
    }

    /// Measures what a sweep would do, without changing the impulses. The piece loses its momentum.
    pub fn measure(&mut self, parameters: SweepParameters) -> SweepProgress {
        self.pass(
            ImpulseUpdate::Measure(parameters.beta),
            SweepParameters { visits_open: true, ..parameters },
        )
    }

    fn pass(
        &mut self,
        update: ImpulseUpdate,
        SweepParameters { visits_open, normal_step, .. }: SweepParameters,
    ) -> SweepProgress {
        if let Some(frozen) = &mut self.frozen {
            frozen.copy_from_slice(&self.twists.now);
        }
        let sweep = Sweep {
            twists: &mut self.twists.now,
            frozen: self.frozen.as_deref(),
            freedoms: self.freedoms.as_deref(),
            update,
            normal_step,
        };
        self.contacts.pass(sweep, visits_open)
    }

    /// Writes this piece's impulses among the problem's.
    pub fn store(&self, impulses: &mut [DVec3]) {
        self.contacts.store(impulses);
    }

    /// Takes `start`, the evaluation of the stored impulses, as its new base.
    pub fn rebase(&mut self, start: SweepStart) {
        self.twists.rebase();
        self.contacts.rebase(start);
    }
}

/// The batches of `piece`, with the terms `K` and their Jacobians in this `format`.
fn batches<T: Real, K: RowTerms<T>>(
    start: SweepStart,
    piece: &Piece,
    splits: &[f64],
    format: JacobianFormat,
) -> Box<dyn AnyBatches<T>> {
    match format {
        JacobianFormat::Full => {
            Box::new(ColouredBatches::<T, FullJacobians<T>, K>::new(start, piece, splits))
        }
        JacobianFormat::Compact => {
            Box::new(ColouredBatches::<T, T::Compact, K>::new(start, piece, splits))
        }
    }
}

/// A body's twist at rest.
fn twist<T: Real>((inverse_mass, &split): (DVec3, &f64)) -> Octet<T> {
    let mut twist = Octet::default();
    twist.0[RESPONSE] = T::narrow(inverse_mass.max_element() * split);
    twist.0[SPLIT] = T::narrow(split);
    twist
}

/// A body's entry of [`Sweep::freedoms`].
fn freedom<T: Real>(inverse_mass: DVec3) -> Octet<T> {
    Octet::of(inverse_mass / inverse_mass.max_element().max(f64::MIN_POSITIVE), DVec3::ONE, 0.0)
}
