//! One rank's subdomain from one migration to the next, and its side of the trait [`Ranks`].

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use granum_core::{Body, Wrench};
use granum_sim::ranks::{Collective, Interruption, MergeBytes, Ranks, TimeSpan};
use granum_sim::{Ownership, Simulation, StepError, StepReport};

use crate::balance::{RankDecomposition, imbalance};
use crate::cluster::RankRun;
use crate::halo::Halo;
use crate::home::{Home, pair_location};
use crate::migrate::{homes, migrate};
use crate::worker::WorkerCommand;
use crate::world::Fold;

/// Its lists have one entry for each body that the rank holds.
pub struct RankSubdomain {
    pub run: Arc<RankRun>,
    pub decomposition: RankDecomposition,
    pub ids: Vec<u32>,
    pub homes: Vec<Home>,
    pub owners: Vec<u32>,
    pub halo: Halo,
    ownership: Ownership,
}

impl RankSubdomain {
    pub fn new(
        run: Arc<RankRun>,
        decomposition: RankDecomposition,
        ids: Vec<u32>,
        homes: Vec<Home>,
    ) -> Self {
        let owners: Vec<u32> = homes.iter().map(|home| home.owner(&decomposition.cuts)).collect();
        let halo = Halo::new(run.world, homes.iter().map(|home| home.holders(&decomposition.cuts)));
        let held =
            ids.iter().zip(&owners).map(|(&id, &owner)| (id, owner as usize == run.world.rank));
        let ownership = Ownership::of_rank(run.world.rank, run.world.size, run.bodies, held);
        Self { run, decomposition, ids, homes, owners, halo, ownership }
    }

    /// The bodies that this rank owns.
    pub fn own(&self) -> impl Iterator<Item = usize> {
        (0..self.owners.len()).filter(|&body| self.owners[body] as usize == self.run.world.rank)
    }

    /// The radius that a body's next home must keep.
    fn lasting_radius(&self, body: usize) -> f64 {
        if self.homes[body].is_everywhere() { f64::INFINITY } else { 0.0 }
    }

    /// Migrates the bodies so that the halo covers the last attempt at a step. From the second
    /// time in a step on, homes `only_grow`, so that the attempts come to an end.
    fn widen_halo(&self, simulation: &mut Simulation, only_grow: bool) -> Arc<Self> {
        let clock = Instant::now();
        let least = |body: usize| {
            if only_grow { self.homes[body].radius } else { self.lasting_radius(body) }
        };
        let homes = homes(simulation, true, least);
        let widened = migrate(&self.run, simulation, self.decomposition.clone(), &homes, &[]);
        simulation.add_partition_time(clock.elapsed());
        widened
    }
}

impl Ranks for RankSubdomain {
    fn ownership(&self) -> &Ownership {
        &self.ownership
    }

    fn keeps(&self, pair: [u32; 2]) -> bool {
        self.decomposition.cuts.locate(pair_location(&self.homes, pair)) as usize
            == self.run.world.rank
    }

    fn announce(&self, operation: Collective) {
        if self.run.world.rank == 0 {
            self.run.world.broadcast(&WorkerCommand::Join(operation));
        }
    }

    fn all_reduce(&self, own: Vec<u8>, merge: &MergeBytes) -> Vec<u8> {
        self.run.world.all_reduce_bytes(own, merge)
    }

    fn send_to_leader(&self, message: &[u8]) {
        self.run.world.send(0, message);
    }

    fn receive_from_others(&self, take: &mut dyn FnMut(&[u8])) {
        (1..self.run.world.size).for_each(|rank| take(&self.run.world.receive(rank)));
    }

    fn sum_over_copies(&self, impulses: &mut [Wrench]) {
        self.halo
            .with_impulses(impulses, |values| self.halo.combine(values, Fold::Sum, &mut || {}));
    }

    fn max_over_copies(&self, values: &mut [f64]) {
        let bodies = || self.halo.bodies.iter().map(|&body| body as usize);
        let mut shared: Vec<_> = bodies().map(|body| [values[body]]).collect();
        self.halo.combine(&mut shared, Fold::Max, &mut || {});
        bodies().zip(shared).for_each(|(body, [most])| values[body] = most);
    }

    fn covers(
        &self,
        bodies: &[Body],
        reaches: &[Option<f64>],
        radius: &dyn Fn(&Body, f64) -> f64,
    ) -> bool {
        let covered = bodies.iter().zip(reaches).zip(&self.homes).all(|((body, reach), home)| {
            reach.is_none_or(|reach| home.covers(body.pose.position, radius(body, reach)))
        });
        self.run.world.merge(covered, |a, b| a && b)
    }

    fn rebalance(self: Arc<Self>, simulation: &mut Simulation) {
        let clock = Instant::now();
        if simulation.steps() == self.run.settings.untimed_steps {
            self.run.meter.restart(simulation.timings());
        }
        self.run.arrivals.store(0, Relaxed);
        let imbalance = imbalance(self.run.world, self.own().count() + simulation.contacts().len());
        if self.decomposition.is_stale(&self.run.settings.partition, simulation.steps(), imbalance)
        {
            let homes = homes(simulation, false, |body| self.lasting_radius(body));
            let decomposition = RankDecomposition::draw(&self.run, simulation, &homes);
            migrate(&self.run, simulation, decomposition, &homes, &[]);
        }
        simulation.add_partition_time(clock.elapsed());
    }

    /// A step in which a body outgrows the halo is begun again with a wider one.
    fn advance(
        mut self: Arc<Self>,
        simulation: &mut Simulation,
        span: TimeSpan,
    ) -> Result<StepReport, StepError> {
        let mut has_widened = false;
        loop {
            match simulation.attempt(span) {
                Ok(report) => return Ok(report),
                Err(Interruption::Failed(error)) => return Err(error),
                Err(Interruption::NotCovered) => self = self.widen_halo(simulation, has_widened),
            }
            has_widened = true;
        }
    }
}
