//! All the pieces of a solve, laid out for the kernel.
//!
//! Invariant: between iterations all copies of a body have the same velocity. Within an iteration,
//! each piece writes only its own twists, so pieces need no locks, and no result depends on which
//! thread ran which piece. The methods differ in how they bring the copies together again.

use glam::DVec3;
use granum_core::{Acceleration, Ordering, Residual, SolverSettings};
use granum_partition::{Member, Split};
use rayon::prelude::*;

use crate::body_copies::{BodyCopies, CopyPlace};
use crate::budget::{Budget, MeanProgress};
use crate::converge::Iteration;
use crate::lanes::{Octet, Real};
use crate::piece_solver::{JacobianFormat, PieceSolver};
use crate::progress::SweepProgress;
use crate::start::SweepStart;

/// Below this many batches a sweep is over before another thread has woken.
const PARALLEL_BATCHES: usize = 128;

/// A piece with its budget and its last progress. It is aligned so that two threads never write one
/// cache line.
#[derive(Debug)]
#[repr(align(128))]
struct BudgetedPiece<T> {
    solver: PieceSolver<T>,
    budget: Budget,
    is_interface: bool,
    progress: SweepProgress,
}

/// The subdomains' pieces, then the interface's.
#[derive(Debug)]
pub struct Domain<T> {
    pieces: Vec<BudgetedPiece<T>>,
    parallel: bool,
}

impl<T: Real> Domain<T> {
    /// Lays out `split`. A body responds in each piece with one `share(body)`-th of its mass.
    pub fn new(
        start: SweepStart,
        split: &Split,
        settings: &SolverSettings,
        share: impl Fn(u32) -> f64 + Sync,
    ) -> Self {
        // Plain sweeps are never packed, so that they can be compared with the papers' to rounding.
        let pack_from = settings.tuning.pack_from_contacts as usize;
        let is_large = pack_from > 0 && start.impulses.len() >= pack_from;
        let format = match settings.acceleration {
            Acceleration::Momentum if is_large => JacobianFormat::Compact,
            _ => JacobianFormat::Full,
        };
        let budgeted = |(index, piece)| {
            let is_interface = index == split.subdomains().len();
            let (ordering, budget) = if is_interface {
                (Ordering::GaussSeidel, Budget::unlimited())
            } else {
                (settings.ordering, Budget::new(settings, index))
            };
            let solver = PieceSolver::new(start, piece, ordering, format, &share);
            BudgetedPiece { solver, budget, is_interface, progress: SweepProgress::default() }
        };
        let pieces: Vec<_> = split.pieces().par_iter().enumerate().map(budgeted).collect();
        let batches = || pieces.iter().map(|budgeted| budgeted.solver.batches());
        let besides_largest = batches().sum::<usize>() - batches().max().unwrap_or(0);
        let parallel = besides_largest >= PARALLEL_BATCHES / 2 && rayon::current_num_threads() > 1;
        Self { pieces, parallel }
    }

    /// Carries over what the subdomains of an earlier layout have spent.
    pub fn continue_from(&mut self, earlier: &Self) {
        for (budgeted, earlier) in self.pieces.iter_mut().zip(&earlier.pieces) {
            budgeted.budget = earlier.budget;
        }
    }

    /// Sweeps the subdomains in parallel.
    pub fn sweep_subdomains(&mut self, iteration: Iteration) -> SweepProgress {
        self.sweep(self.pieces.len() - 1, iteration)
    }

    /// Sweeps the subdomains and the interface, all in parallel.
    pub fn sweep_all(&mut self, iteration: Iteration) -> SweepProgress {
        self.sweep(self.pieces.len(), iteration)
    }

    /// Sweeps the first `count` pieces.
    fn sweep(&mut self, count: usize, iteration: Iteration) -> SweepProgress {
        let mean = MeanProgress::of(self.pieces.iter().map(|budgeted| &budgeted.budget));
        let pieces = &mut self.pieces[..count];
        let sweep = |budgeted: &mut BudgetedPiece<T>| {
            budgeted.budget.mean = mean;
            let parameters =
                if budgeted.is_interface { iteration.interface } else { iteration.subdomains };
            budgeted.solver.twists.extrapolate(parameters.beta);
            budgeted.progress = budgeted.budget.spend(&mut budgeted.solver, parameters);
        };
        if self.parallel {
            pieces.par_iter_mut().with_max_len(1).for_each(sweep);
        } else {
            pieces.iter_mut().for_each(sweep);
        }
        let mut progress = SweepProgress::default();
        pieces.iter().for_each(|budgeted| progress += budgeted.progress);
        progress
    }

    /// Sweeps the interface on this thread, from the subdomains' velocities and back into them.
    pub fn sweep_interface(&mut self, shared: &BodyCopies, iteration: Iteration) -> SweepProgress {
        let interface = self.pieces.len() - 1;
        self.pieces[interface].solver.twists.extrapolate(iteration.subdomains.beta);
        for copies in shared.places() {
            *self.twist(copies[1]) = *self.twist(copies[0]);
        }
        let progress = self.pieces[interface].solver.sweep(iteration.interface);
        self.pieces[interface].budget.last = progress;
        for copies in shared.places() {
            *self.twist(copies[0]) = *self.twist(copies[1]);
        }
        progress
    }

    /// One copy of a shared body.
    pub fn twist(&mut self, place: CopyPlace) -> &mut Octet<T> {
        &mut self.pieces[place.piece as usize].solver.twists.now[place.slot as usize]
    }

    /// Writes every contact's impulse.
    pub fn store(&self, impulses: &mut [DVec3]) {
        self.pieces.iter().for_each(|budgeted| budgeted.solver.store(impulses));
    }

    /// Takes `start`, the evaluation of the stored impulses, as the new base.
    pub fn rebase(&mut self, start: SweepStart) {
        self.pieces.par_iter_mut().for_each(|budgeted| budgeted.solver.rebase(start));
    }

    /// Corrects each subdomain's budget by the exact residual of that subdomain.
    pub fn review(&mut self, start: SweepStart, split: &Split, settings: &SolverSettings) {
        let SweepStart { problem, impulses, velocities } = start;
        self.pieces.par_iter_mut().zip(split.subdomains()).for_each(|(budgeted, piece)| {
            budgeted.budget.review(settings, || {
                let mut own = Residual::default();
                for contact in piece.members().iter().map(Member::contact) {
                    problem.add_to_residual(
                        &mut own,
                        contact,
                        impulses[contact],
                        velocities[contact],
                    );
                }
                own
            });
        });
    }

    /// The sweeps that each subdomain has done.
    pub fn sweeps(&self) -> Vec<u32> {
        let subdomains = self.pieces.iter().filter(|budgeted| !budgeted.is_interface);
        subdomains.map(|budgeted| budgeted.budget.sweeps).collect()
    }
}
