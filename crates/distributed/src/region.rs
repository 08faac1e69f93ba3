//! One rank's subdomain from one migration to the next, as the time loop sees it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use glam::DVec3;
use granum_core::Wrench;
use granum_sim::Simulation;
use granum_sim::ranks::{Subdomain, Wire};

use crate::balance::{Atlas, imbalance};
use crate::cluster::Run;
use crate::halo::Halo;
use crate::home::{Home, meeting_point};
use crate::migrate::{homes, migrate};
use crate::world::Fold;

/// Its lists have one entry for each body that the rank holds.
pub struct Region {
    pub run: Arc<Run>,
    pub atlas: Atlas,
    pub ids: Vec<u32>,
    pub homes: Vec<Home>,
    pub owners: Vec<u32>,
    pub halo: Halo,
}

impl Region {
    pub fn new(run: Arc<Run>, atlas: Atlas, ids: Vec<u32>, homes: Vec<Home>) -> Self {
        let owners = homes.iter().map(|home| home.owner(&atlas.cuts)).collect();
        let halo = Halo::new(run.world, homes.iter().map(|home| home.holders(&atlas.cuts)));
        Self { run, atlas, ids, homes, owners, halo }
    }

    /// The bodies that this rank owns.
    pub fn own(&self) -> impl Iterator<Item = usize> {
        (0..self.owners.len()).filter(|&body| self.owners[body] as usize == self.run.world.rank)
    }

    /// The radius that a body's next home must keep.
    fn lasting_radius(&self, body: usize) -> f64 {
        if self.homes[body].is_everywhere() { f64::INFINITY } else { 0.0 }
    }
}

impl Subdomain for Region {
    fn wire(&self) -> &dyn Wire {
        &self.run.world
    }

    fn keeps(&self, pair: [u32; 2]) -> bool {
        self.atlas.cuts.locate(meeting_point(&self.homes, pair)) as usize == self.run.world.rank
    }

    fn covers(&self, body: usize, centre: DVec3, extent: f64) -> bool {
        self.homes[body].covers(centre, extent)
    }

    fn add_copies(&self, impulses: &mut [Wrench]) {
        self.halo
            .with_impulses(impulses, |values| self.halo.combine(values, Fold::Sum, &mut || {}));
    }

    fn max_copies(&self, values: &mut [f64]) {
        let bodies = || self.halo.bodies.iter().map(|&body| body as usize);
        let mut shared: Vec<_> = bodies().map(|body| [values[body]]).collect();
        self.halo.combine(&mut shared, Fold::Max, &mut || {});
        bodies().zip(shared).for_each(|(body, [most])| values[body] = most);
    }

    fn balance(&self, simulation: &mut Simulation) {
        if simulation.steps() == self.run.settings.untimed_steps {
            self.run.meter.restart(simulation.timings());
        }
        self.run.arrivals.store(0, Relaxed);
        let imbalance = imbalance(self.run.world, self.own().count() + simulation.contacts().len());
        if self.atlas.is_stale(&self.run.settings.partition, simulation.steps(), imbalance) {
            let homes = homes(simulation, false, |body| self.lasting_radius(body));
            let atlas = Atlas::draw(&self.run, simulation, &homes);
            migrate(&self.run, simulation, atlas, &homes, &[]);
        }
    }

    fn widen(&self, simulation: &mut Simulation, again: bool) {
        // Homes that only grow put an end to the attempts.
        let least =
            |body: usize| if again { self.homes[body].radius } else { self.lasting_radius(body) };
        let homes = homes(simulation, true, least);
        migrate(&self.run, simulation, self.atlas.clone(), &homes, &[]);
    }
}
