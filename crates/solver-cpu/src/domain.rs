//! All the blocks of a step, and the bodies that several of them hold a copy of.
//!
//! Invariant: between iterations all copies of a body have the same velocity. Within one, each block
//! writes only its own rows, so blocks need no locks, and no result depends on which thread ran
//! which. The methods differ in how they bring the copies together again.

use glam::DVec3;
use granum_core::{Acceleration, Ordering, Residual, SolverSettings};
use granum_partition::{Member, Split};
use rayon::prelude::*;

use crate::block::{Block, Pace, Packing};
use crate::budget::{Budget, Mean};
use crate::kernel::Progress;
use crate::lanes::{Real, Row};
use crate::layout::{LARGE_CONTACTS, Start};
use crate::peers::Peers;

/// Below this many batches a sweep is over before another thread has woken.
const PARALLEL_BATCHES: usize = 128;

/// Where one copy of a body is.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    block: u32,
    row: u32,
}

/// The bodies that lie in more than one piece of a split.
pub struct Shared<'a> {
    /// The ranks that hold further copies.
    pub peers: &'a dyn Peers,
    /// The number of pieces that each body of the problem lies in.
    multiplicities: Vec<u32>,
    bodies: Vec<u32>,
    /// The shared bodies' copies, body by body, in the order of the blocks.
    places: Vec<Place>,
}

impl<'a> Shared<'a> {
    pub fn new(split: &Split, bodies: usize, peers: &'a dyn Peers) -> Self {
        let mut multiplicities = vec![0; bodies];
        for &body in split.pieces().iter().flat_map(|piece| piece.bodies()) {
            multiplicities[body as usize] += 1;
        }
        let mut copies = Vec::new();
        for (piece, block) in split.pieces().iter().zip(0..) {
            let rows = piece.bodies().iter().zip(0..);
            let shared = rows.filter(|&(&body, _)| multiplicities[body as usize] > 1);
            copies.extend(shared.map(|(&body, row)| (body, Place { block, row })));
        }
        copies.sort_by_key(|&(body, _)| body);
        let (mut bodies, places): (Vec<u32>, _) = copies.into_iter().unzip();
        bodies.dedup();
        Self { peers, multiplicities, bodies, places }
    }

    /// The number of pieces that a body lies in.
    pub fn multiplicity(&self, body: u32) -> u32 {
        self.multiplicities[body as usize]
    }

    /// The shared bodies' indices in the problem.
    pub fn bodies(&self) -> &[u32] {
        &self.bodies
    }

    /// The copies of each shared body.
    pub fn copies(&self) -> impl Iterator<Item = &[Place]> {
        let mut rest = self.places.as_slice();
        self.bodies.iter().map(move |&body| {
            let copies;
            (copies, rest) = rest.split_at(self.multiplicities[body as usize] as usize);
            copies
        })
    }
}

/// What every block is told about an iteration.
#[derive(Clone, Copy, Debug)]
pub struct Round {
    /// The subdomains' pace.
    pub pace: Pace,
    /// The interface's sweeps.
    pub interface_sweeps: u32,
}

impl Round {
    fn interface_pace(&self) -> Pace {
        Pace { sweeps: self.interface_sweeps, ..self.pace }
    }
}

/// A block with what it has done. Aligned so that two threads never write one cache line.
#[derive(Debug)]
#[repr(align(128))]
struct Worker<T> {
    block: Block<T>,
    budget: Budget,
    is_interface: bool,
    progress: Progress,
}

/// The subdomains' blocks, then the interface's.
#[derive(Debug)]
pub struct Domain<T> {
    workers: Vec<Worker<T>>,
    parallel: bool,
}

impl<T: Real> Domain<T> {
    /// Lays out `split`. A body responds in each piece with one `share(body)`-th of its mass.
    pub fn new(
        start: Start,
        split: &Split,
        settings: &SolverSettings,
        share: impl Fn(u32) -> f64 + Sync,
    ) -> Self {
        // Without acceleration the sweeps are the papers', to the precision's own rounding.
        let is_large = start.impulses.len() >= LARGE_CONTACTS;
        let packing = match settings.acceleration {
            Acceleration::Momentum if is_large => Packing::Compact,
            _ => Packing::Full,
        };
        let worker = |(index, piece)| {
            let is_interface = index == split.subdomains().len();
            let (ordering, budget) = if is_interface {
                (Ordering::GaussSeidel, Budget::unlimited())
            } else {
                (settings.ordering, Budget::new(settings, index))
            };
            let block = Block::new(start, piece, ordering, packing, &share);
            Worker { block, budget, is_interface, progress: Progress::default() }
        };
        let workers: Vec<_> = split.pieces().par_iter().enumerate().map(worker).collect();
        let batches = || workers.iter().map(|worker| worker.block.batches());
        let besides_largest = batches().sum::<usize>() - batches().max().unwrap_or(0);
        let parallel = besides_largest >= PARALLEL_BATCHES / 2 && rayon::current_num_threads() > 1;
        Self { workers, parallel }
    }

    /// Carries over what the subdomains of an earlier layout have spent.
    pub fn continue_from(&mut self, earlier: &Self) {
        for (worker, earlier) in self.workers.iter_mut().zip(&earlier.workers) {
            worker.budget = earlier.budget;
        }
    }

    /// Sweeps the subdomains in parallel.
    pub fn sweep_subdomains(&mut self, round: Round) -> Progress {
        self.sweep(self.workers.len() - 1, round)
    }

    /// Sweeps the subdomains and the interface, all in parallel.
    pub fn sweep_all(&mut self, round: Round) -> Progress {
        self.sweep(self.workers.len(), round)
    }

    /// Sweeps the first `count` blocks.
    fn sweep(&mut self, count: usize, round: Round) -> Progress {
        let mean = Mean::of(self.workers.iter().map(|worker| &worker.budget));
        let workers = &mut self.workers[..count];
        let sweep = |worker: &mut Worker<T>| {
            worker.budget.mean = mean;
            let pace = if worker.is_interface { round.interface_pace() } else { round.pace };
            worker.block.velocities.extrapolate(pace.beta);
            worker.progress = worker.budget.spend(&mut worker.block, pace);
        };
        if self.parallel {
            workers.par_iter_mut().with_max_len(1).for_each(sweep);
        } else {
            workers.iter_mut().for_each(sweep);
        }
        let mut progress = Progress::default();
        workers.iter().for_each(|worker| progress += worker.progress);
        progress
    }

    /// Sweeps the interface on this thread, from the subdomains' velocities and back into them.
    pub fn sweep_interface(&mut self, shared: &Shared, round: Round) -> Progress {
        let interface = self.workers.len() - 1;
        self.workers[interface].block.velocities.extrapolate(round.pace.beta);
        for copies in shared.copies() {
            *self.row(copies[1]) = *self.row(copies[0]);
        }
        let progress = self.workers[interface].block.sweep(round.interface_pace());
        self.workers[interface].budget.last = progress;
        for copies in shared.copies() {
            *self.row(copies[0]) = *self.row(copies[1]);
        }
        progress
    }

    /// One copy of a shared body.
    pub fn row(&mut self, place: Place) -> &mut Row<T> {
        &mut self.workers[place.block as usize].block.velocities.rows[place.row as usize]
    }

    /// The interface's copies, in the order of its piece's bodies.
    pub fn interface_rows(&mut self) -> &mut [Row<T>] {
        let interface = self.workers.len() - 1;
        &mut self.workers[interface].block.velocities.rows
    }

    /// Writes every contact's impulse.
    pub fn store(&self, impulses: &mut [DVec3]) {
        self.workers.iter().for_each(|worker| worker.block.store(impulses));
    }

    /// Takes the exact relative `velocities` under the stored impulses as the new base.
    pub fn rebase(&mut self, velocities: &[DVec3]) {
        self.workers.par_iter_mut().for_each(|worker| worker.block.rebase(velocities));
    }

    /// Shows each subdomain's budget its own exact residual.
    pub fn review(&mut self, start: Start, split: &Split, settings: &SolverSettings) {
        let Start { problem, impulses, velocities } = start;
        self.workers.par_iter_mut().zip(split.subdomains()).for_each(|(worker, piece)| {
            worker.budget.review(settings, || {
                let mut own = Residual::default();
                for contact in piece.members().iter().map(Member::contact) {
                    problem.count(&mut own, contact, impulses[contact], velocities[contact]);
                }
                own
            });
        });
    }

    /// The sweeps that each subdomain has done.
    pub fn sweeps(&self) -> Vec<u32> {
        let subdomains = self.workers.iter().filter(|worker| !worker.is_interface);
        subdomains.map(|worker| worker.budget.sweeps).collect()
    }
}
