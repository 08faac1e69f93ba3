//! The impulses of one step: detect, solve, and do either again where a guess proves wrong.

use std::time::Instant;

use glam::DVec3;
use granum_core::{Mobility, Problem, SolveReport, Twist, Wrench};
use granum_detect::Runner;
use rayon::prelude::*;

use super::contacts::Posed;
use super::drives::{Span, immobile};
use super::feasibility::{convict, suspect};
use super::limit::Limit;
use super::{BODIES_PER_TASK, CONTACTS_PER_TASK, Simulation, StepError};

/// Each round follows a blow one body further. After these, it is taken to reach any body.
const LOCAL_ROUNDS: usize = 4;
const MOST_ROUNDS: usize = 8;
/// Solves in search of the side that each force limit acts on.
const MOST_REVERSALS: usize = 8;
/// More than this many bodies, each within reach of all that lies this many sizes away, would fill
/// the memory with contacts.
const RUNAWAY_BODIES: usize = 1000;
const RUNAWAY_SIZES: f64 = 10.0;

/// A solved step.
pub(super) struct Solution {
    pub problem: Problem,
    /// In local axes, one for each of the problem's contacts.
    pub impulses: Vec<DVec3>,
    pub report: SolveReport,
    /// Each body's end-of-step velocity.
    pub velocities: Vec<Twist>,
    /// The contacts' impulse on each body.
    pub resultants: Vec<Wrench>,
}

impl Simulation {
    /// Solves the step at the bodies' present poses. The next detection is `horizon` seconds away.
    pub(super) fn solve(&mut self, span: Span, horizon: f64) -> Result<Solution, StepError> {
        let free = self.drives.mobilities(&self.scene.bodies, &self.scene.present, span);
        let mut limits = self.drives.limits(&self.scene.present, span.start + span.step);
        let mut speeds = self.reach.speeds(&self.scene.bodies, |body| free[body].free_velocity);
        limits.iter().for_each(|limit| speeds[limit.body] += limit.velocity.abs());
        self.check_speeds(&speeds)?;
        self.reach.forecast(&speeds, &self.scene.present, horizon);
        self.contacts.set_step(span.step);
        self.detect()?;

        let mut solution = self.solve_contacts(&free, &mut limits, horizon)?;
        for round in 1.. {
            speeds = self.reach.speeds(&self.scene.bodies, |body| solution.velocities[body]);
            self.check_speeds(&speeds)?;
            let runners = self.reach.runners(&speeds, horizon);
            if round == MOST_ROUNDS || !self.share.any(!runners.is_empty()) {
                break;
            }
            let fastest = || self.share.merge(speeds.iter().copied().fold(0.0, f64::max), f64::max);
            self.reach.widen(&speeds, horizon, if round > LOCAL_ROUNDS { fastest() } else { 0.0 });
            if !self.may_strike(&runners, &solution.velocities, horizon)? {
                break;
            }
            let loaded = self.contacts.loaded();
            self.detect()?;
            let contacts = self.contacts.list().par_iter().with_min_len(CONTACTS_PER_TASK);
            let new = contacts.filter(|contact| contact.previous.is_none());
            let (reach, velocity) = (&self.reach, |body: usize| solution.velocities[body]);
            let missed = new.any(|contact| reach.is_overrun(contact, velocity, horizon));
            if !self.share.any(missed || self.contacts.loaded() != loaded) {
                break;
            }
            drop(solution);
            solution = self.solve_contacts(&free, &mut limits, horizon)?;
        }
        self.reach.note_threats(self.contacts.list(), &speeds);
        self.share.max_copies(&mut self.reach.threats);
        self.drives.remember(&limits);
        self.check_feasible(&solution)?;
        Ok(solution)
    }

    /// Whether one of the `runners` may sink into another body within `horizon` seconds. Most hit
    /// nothing, and a look around them alone spares a detection.
    fn may_strike(
        &mut self,
        runners: &[Runner],
        velocities: &[Twist],
        horizon: f64,
    ) -> Result<bool, StepError> {
        self.check_reach()?;
        let (clock, reach) = (Instant::now(), &self.reach);
        let laws = self.schedule.setting(&self.scene).laws;
        let strikes = self.contacts.probe(runners, laws, &self.share, |contact| {
            reach.is_overrun(contact, |body| velocities[body], horizon)
        });
        self.timings.detect += clock.elapsed();
        Ok(self.share.any(strikes))
    }

    /// Refuses a reach that the memory or the ranks' halos cannot hold.
    fn check_reach(&self) -> Result<(), StepError> {
        let runaways = self.reach.beyond(RUNAWAY_SIZES).filter(|&body| self.share.owns(body));
        let runaways: Vec<usize> = runaways.take(RUNAWAY_BODIES + 1).collect();
        if self.share.sum(runaways.len()) > RUNAWAY_BODIES {
            let body = self.name_of(runaways.last().copied());
            return Err(StepError::TooFast { body, step: self.steps() + 1 });
        }
        if self.share.any(self.is_outgrown()) {
            return Err(StepError::Outgrown);
        }
        Ok(())
    }

    /// Finds the contacts within the present reach.
    pub(super) fn detect(&mut self) -> Result<(), StepError> {
        self.check_reach()?;
        let clock = Instant::now();
        let laws = self.schedule.setting(&self.scene).laws;
        self.contacts.detect(&self.scene.bodies, &self.reach.distances, laws, &self.share);
        self.timings.detect += clock.elapsed();
        self.totals.detections += 1;
        Ok(())
    }

    fn solve_contacts(
        &mut self,
        free: &[Mobility],
        limits: &mut [Limit],
        horizon: f64,
    ) -> Result<Solution, StepError> {
        let (bodies, step) = (self.scene.bodies.len(), self.contacts.step);
        let mut reversals = 0..MOST_REVERSALS;
        loop {
            let laws = self.schedule.setting(&self.scene).laws;
            let Posed { acting, mut constraints, mut impulses } =
                self.contacts.pose(&self.scene.bodies, laws, horizon, limits.len());
            let posed = constraints.len();
            let ground = limits.first().map(|limit| immobile(&self.scene.bodies[limit.body]));
            let mut mobilities = Vec::with_capacity(bodies + 1);
            mobilities.par_extend(free.par_iter().with_min_len(BODIES_PER_TASK));
            mobilities.extend(ground);
            for limit in &*limits {
                let stop = limit.push(&mut mobilities, bodies, step);
                if self.share.rank() == 0 {
                    constraints.push(stop);
                    impulses.push(limit.warm_start(step));
                }
            }
            let problem = Problem::new(step, mobilities, constraints)?;
            let report = self.run_solver(&problem, &mut impulses)?;

            let mut resultants = problem.resultants(&impulses);
            resultants.truncate(bodies);
            self.share.add_copies(&mut resultants);
            let stops = self.share.merge(impulses[posed..].to_vec(), |first, _| first);
            let moved = problem.bodies().par_iter().zip(&resultants).with_min_len(BODIES_PER_TASK);
            let velocities = moved.map(|(body, impulse)| body.velocity(impulse)).collect();
            let mut within_limits = true;
            for (limit, stop) in limits.iter_mut().zip(stops) {
                resultants[limit.body].linear += limit.direction() * stop.x;
                within_limits &= limit.settle(stop, step);
            }
            if within_limits || reversals.next().is_none() {
                self.contacts.store(acting.as_deref(), &problem.contacts()[..posed], &impulses);
                return Ok(Solution { problem, impulses, report, velocities, resultants });
            }
        }
    }

    fn run_solver(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, StepError> {
        let (clock, step) = (Instant::now(), self.steps() + 1);
        let report = self.solver.solve(problem, impulses);
        let report = report.map_err(|source| StepError::Solver { step, source })?;
        self.timings.solve += clock.elapsed().saturating_sub(report.partition_time);
        self.timings.partition += report.partition_time;
        self.timings.interface += report.interface_time;
        self.totals.solves += 1;
        self.totals.sweeps += u64::from(report.sweeps);
        self.totals.contact_updates += report.contact_updates;
        self.totals.contact_sweeps +=
            u64::from(report.sweeps) * self.share.sum(impulses.len() as u64);
        Ok(report)
    }

    fn check_speeds(&self, speeds: &[f64]) -> Result<(), StepError> {
        self.check_finite(|body| speeds[body].is_finite())
    }

    /// The name of a body that is here, or else that another rank gives.
    fn name_of(&self, body: Option<usize>) -> String {
        self.share.first(body.map(|body| self.scene.names[body].clone())).unwrap_or_default()
    }

    /// The trial is dear, so a run of suspect steps is tried at its 1st, 2nd, 4th step, and so on.
    fn check_feasible(&mut self, solution: &Solution) -> Result<(), StepError> {
        let Solution { problem, impulses, report, .. } = solution;
        let found = if report.converged { None } else { suspect(problem, impulses, &self.share) };
        self.suspect_steps = if found.is_some() { self.suspect_steps + 1 } else { 0 };
        let Some(found) = found.filter(|_| self.suspect_steps.is_power_of_two()) else {
            return Ok(());
        };
        let (clock, step) = (Instant::now(), self.steps() + 1);
        let verdict = convict(found, self.solver.as_mut(), problem, impulses, &self.share);
        self.timings.solve += clock.elapsed();
        if verdict.map_err(|source| StepError::Solver { step, source })? {
            return Err(StepError::Infeasible {
                body: self.name_of(self.share.find(found.id)),
                step,
            });
        }
        Ok(())
    }
}
