//! One step of Moreau-Jean's scheme.

use std::time::Instant;

use granum_core::{Body, BodyError, ProblemError, SolveError};
use rayon::prelude::*;

use super::drives::Span;
use super::flight::fly;
use super::solve::Solution;
use super::{BODIES_PER_TASK, Simulation, StepReport};
use crate::ranks::Order;

/// Why a step could not be taken. Steps count from 1.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the body's name and the step's number")]
pub enum StepError {
    /// A position or a velocity overflowed, or is not a number.
    #[error("the state of body {body:?} is no longer finite at step {step}")]
    NonFinite { body: String, step: u64 },
    /// No impulses can keep the bodies apart.
    #[error(
        "the prescribed velocity of body {body:?} is infeasible at step {step}: it presses on rigid \
         bodies that cannot give way; give its drive a `max_force`, or drive it by a force"
    )]
    Infeasible { body: String, step: u64 },
    /// So many bodies move so far in one step that each could touch most of the others.
    #[error(
        "at step {step}, body {body:?} and a thousand others move many times their size in one \
         step; check the units and the loads, or shorten the time step"
    )]
    TooFast { body: String, step: u64 },
    /// The solver failed.
    #[error("the solver failed at step {step}: {source}")]
    Solver { step: u64, source: SolveError },
    /// A stage frees a motion that a body has no inertia for.
    #[error(transparent)]
    Body(#[from] BodyError),
    /// The step's problem could not be posed.
    #[error(transparent)]
    Problem(#[from] ProblemError),
    /// Never returned: a step on ranks begins again after it.
    #[doc(hidden)]
    #[error("a body has outgrown the halo of its ranks")]
    Outgrown,
}

impl Simulation {
    /// Takes one time step. Once the run [is finished](Self::is_finished), its last stage goes on.
    ///
    /// After an error the state is not that of any step: [restore](Self::restore) an earlier one.
    pub fn step(&mut self) -> Result<(), StepError> {
        let clock = Instant::now();
        self.share.order(Order::Step);
        self.last_problem = None;
        if self.is_stage_end() && self.schedule.records.len() < self.scene.stages.len() {
            self.begin_stage()?;
        }
        match self.share.subdomain().cloned() {
            None => self.advance()?,
            Some(subdomain) => self.advance_on_ranks(subdomain)?,
        }
        self.timings.steps += clock.elapsed();
        Ok(())
    }

    /// One step of the present stage.
    pub(super) fn advance(&mut self) -> Result<(), StepError> {
        let setting = self.schedule.setting(&self.scene);
        let (step, theta) = (setting.step, self.scene.theta);
        let span = Span { start: self.time(), step, theta, gravity: setting.gravity };

        self.indicators.begin(&self.scene.bodies);

        // q + (1 - θ) h v₀, the impulses at that pose, then θ h v₁.
        let usual_lead = (1.0 - theta) * step;
        let lead = if self.is_clear_ahead(usual_lead)? { usual_lead } else { 0.0 };
        self.for_each_present(|_, body| fly(body, lead));
        let Solution { problem, impulses, report, velocities, resultants } =
            self.solve(span, step + (usual_lead - lead))?;
        self.for_each_present(|index, body| {
            body.velocity = velocities[index];
            fly(body, step - lead);
        });
        let bodies = &self.scene.bodies;
        self.check_finite(|body| is_finite(&bodies[body]))?;

        self.resultants = resultants;
        self.last_problem = Some((problem, impulses));
        self.last_report = StepReport::new(self.share.sum(self.contacts.list().len()), &report);
        self.totals.unconverged_steps += u64::from(!report.converged);
        self.advance_indicators();
        self.schedule.count_step(&self.scene, &self.resultants, &self.share);
        Ok(())
    }

    /// Whether the bodies can fly for `lead` seconds before contacts are sought.
    ///
    /// Within a stage the last solve has seen to that. At its start nothing has, and fast bodies
    /// could be deep in each other by then; that step is solved at its starting poses instead.
    fn is_clear_ahead(&mut self, lead: f64) -> Result<bool, StepError> {
        if self.schedule.current().steps > 0 {
            return Ok(true);
        }
        let speeds = self.present_speeds();
        let is_fast = |(body, speed): (usize, &f64)| speed * lead > self.reach.slack(body);
        if !self.share.any(speeds.iter().enumerate().any(is_fast)) {
            return Ok(true);
        }
        self.detect_in_place()?;
        let velocity = |body: usize| self.scene.bodies[body].velocity;
        let is_overrun = |contact| self.reach.is_overrun(contact, velocity, lead);
        Ok(!self.share.any(self.contacts.list().iter().any(is_overrun)))
    }

    /// Finds the contacts that the present velocities could close within a step.
    pub(super) fn detect_in_place(&mut self) -> Result<(), StepError> {
        let step = self.schedule.setting(&self.scene).step;
        self.reach.forecast(&self.present_speeds(), &self.scene.present, step);
        self.detect()
    }

    pub(super) fn present_speeds(&self) -> Vec<f64> {
        let bodies = &self.scene.bodies;
        self.reach.speeds(bodies, |body| bodies[body].velocity)
    }

    fn for_each_present(&mut self, action: impl Fn(usize, &mut Body) + Sync) {
        let present = &self.scene.present;
        let bodies = self.scene.bodies.par_iter_mut().enumerate().with_min_len(BODIES_PER_TASK);
        bodies.for_each(|(index, body)| {
            if present[index] {
                action(index, body);
            }
        });
    }

    /// An overflow spreads through the contacts. It is blamed on the body that was to go farthest,
    /// here or on another rank.
    pub(super) fn check_finite(
        &self,
        is_finite: impl Fn(usize) -> bool + Sync,
    ) -> Result<(), StepError> {
        let reach = |body| self.reach.distances.get(body).copied().flatten().unwrap_or(0.0);
        let all = (0..self.scene.bodies.len()).into_par_iter().with_min_len(8 * BODIES_PER_TASK);
        let lost: Vec<usize> = all.filter(|&body| !is_finite(body)).collect();
        let farthest = lost.into_iter().max_by(|&a, &b| reach(a).total_cmp(&reach(b)));
        let blamed = farthest.map(|body| (reach(body), self.scene.names[body].clone()));
        match self.share.merge(blamed, |a, b| if b > a { b } else { a }) {
            Some((_, body)) => Err(StepError::NonFinite { body, step: self.steps() + 1 }),
            None => Ok(()),
        }
    }

    /// Makes the next stage's changes.
    pub(super) fn begin_stage(&mut self) -> Result<(), BodyError> {
        let time = self.schedule.time(&self.scene);
        let scene = &mut self.scene;
        let stage = &scene.stages[self.schedule.records.len()];
        for entrance in &stage.add {
            if std::mem::replace(&mut scene.present[entrance.body], true) {
                continue;
            }
            if let Some((leader, offset)) = entrance.beside {
                let position = scene.bodies[leader].pose.position + offset;
                scene.bodies[entrance.body].pose.position = position;
                self.origins[entrance.body] = position;
            }
        }
        stage.remove.iter().for_each(|&body| scene.present[body] = false);
        self.drives.engage(&stage.drives, time, &mut scene.bodies)?;
        self.drives.impose(time, &mut scene.bodies);
        self.schedule.begin_stage(&self.scene);
        Ok(())
    }
}

fn is_finite(body: &Body) -> bool {
    let Body { pose, velocity, .. } = body;
    let vectors = [pose.position, velocity.linear, velocity.angular];
    pose.orientation.is_finite() && vectors.iter().all(|vector| vector.length_squared().is_finite())
}
