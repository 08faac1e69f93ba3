//! One solve's interface between the ranks: the bodies that contacts of several act on.

use std::time::{Duration, Instant};

use glam::DVec3;
use granum_core::{Evaluation, Exchange, Problem, Residual};
use granum_solver_cpu::{Peers, SharedBody};

use crate::central::CentralExchange;
use crate::figures::ExchangeMeter;
use crate::halo::Halo;
use crate::subdomain::RankSubdomain;
use crate::world::{Fold, World};

pub struct RankInterface<'a> {
    world: World,
    meter: &'a ExchangeMeter,
    pub halo: Halo,
    links: Vec<SharedBody>,
    central: Option<CentralExchange>,
}

impl<'a> RankInterface<'a> {
    pub fn new(subdomain: &'a RankSubdomain, problem: &Problem) -> Self {
        let mut touched = vec![false; problem.bodies().len()];
        for (_, contact) in problem.contacts().iter().enumerate().filter(|c| !problem.is_inert(c.0))
        {
            contact.bodies.iter().for_each(|&body| touched[body as usize] = true);
        }
        let is_moved = |body: usize| touched[body] && !problem.bodies()[body].is_fixed();
        let (halo, multiplicities) = subdomain.halo.in_use(|body| is_moved(body as usize));
        let link = |(&body, multiplicity)| SharedBody::new(body, multiplicity);
        let links = halo.bodies.iter().zip(multiplicities).map(link).collect();
        let world = subdomain.run.world;
        let central = (subdomain.run.settings.solver.exchange == Exchange::Central).then(|| {
            CentralExchange::new(
                world,
                halo.bodies.iter().map(|&body| subdomain.ids[body as usize]).collect(),
            )
        });
        Self { world, meter: &subdomain.run.meter, halo, links, central }
    }

    /// Returns the time that `meanwhile` took.
    fn add(&self, values: &mut [[f64; 6]], meanwhile: &mut dyn FnMut()) -> Duration {
        let mut busy = Duration::ZERO;
        let mut timed = || {
            let clock = Instant::now();
            meanwhile();
            busy = clock.elapsed();
        };
        match &self.central {
            None => self.halo.combine(values, Fold::Sum, &mut timed),
            Some(central) => {
                central.add(values);
                timed();
            }
        }
        busy
    }
}

impl Peers for RankInterface<'_> {
    fn shared_bodies(&self) -> &[SharedBody] {
        &self.links
    }

    fn sum_shared(&self, changes: &mut [[f64; 6]], meanwhile: &mut dyn FnMut()) {
        let clock = Instant::now();
        let busy = self.add(changes, meanwhile);
        self.meter.wait(clock.elapsed().saturating_sub(busy));
        let central = self.central.as_ref().map(|central| central.traffic(changes.len()));
        let [messages, bodies] = central.unwrap_or_else(|| self.halo.traffic());
        self.meter.count_gluing(messages, bodies * size_of::<[f64; 6]>());
    }

    fn sum(&self, values: &mut [f64]) {
        let clock = Instant::now();
        self.world.fold_all(values, Fold::Sum);
        self.meter.wait(clock.elapsed());
    }

    fn evaluate(&self, problem: &Problem, impulses: &[DVec3]) -> Evaluation {
        let mut sums = problem.resultants(impulses);
        let clock = Instant::now();
        self.halo.with_impulses(&mut sums, |values| _ = self.add(values, &mut || {}));
        self.meter.wait(clock.elapsed());
        let moved = problem.bodies().iter().zip(&sums).map(|(body, sum)| body.velocity(sum));
        let mut evaluation = problem.evaluate_at(&moved.collect::<Vec<_>>(), impulses);
        let clock = Instant::now();
        evaluation.residual = self.world.merge(evaluation.residual, Residual::merge);
        self.meter.wait(clock.elapsed());
        evaluation
    }
}
