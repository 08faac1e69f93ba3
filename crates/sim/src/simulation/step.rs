//! One step of Moreau-Jean's scheme (Moreau 1988; Jean 1999).

use std::sync::Arc;
use std::time::Instant;

use glam::DVec3;
use granum_core::{Body, BodyError};
use rayon::prelude::*;

use super::elastic::relax_springs;
use super::error::Interruption;
use super::free_motion::move_freely;
use super::ranks::Collective;
use super::solve::StepSolution;
use super::{BODIES_PER_TASK, Simulation, StepError, StepReport};

/// The interval of time that one step of the scheme covers, with what holds during it.
#[derive(Clone, Copy, Debug)]
pub struct TimeSpan {
    /// When it begins, in s.
    pub(super) start: f64,
    /// Its length h, in s.
    pub(super) step: f64,
    /// The most that the length of the next one can be, in s.
    pub(super) next_step: f64,
    /// The weight θ of its end.
    pub(super) theta: f64,
    /// In m/s².
    pub(super) gravity: DVec3,
    /// If it may still be divided, the sweeps after which it is.
    pub(super) divide_after: Option<u32>,
}

impl TimeSpan {
    /// Whether an attempt that ended with this `report` is undone, to be taken in two halves.
    pub(super) fn is_rejected(&self, report: &StepReport) -> bool {
        self.divide_after.is_some() && !report.converged
    }
}

/// Where a step's detection lies in time. All are in s.
///
/// ```text
/// start         detection          end         next detection
///   ├─── lead ──────┼───── trail ───┤               │
///   ├───────────── step ────────────┤               │
///                   ├─────────── horizon ───────────┤
/// ```
#[derive(Clone, Copy, Debug)]
pub(super) struct StepTimes {
    pub step: f64,
    pub lead: f64,
    pub trail: f64,
    pub horizon: f64,
}

impl Simulation {
    /// Takes one time step. Once the run [is finished](Self::is_finished), its last stage goes on.
    /// This is a [collective operation](Self#on-ranks).
    ///
    /// After an error the state is not that of any step: [restore](Self::restore) an earlier one.
    pub fn step(&mut self) -> Result<(), StepError> {
        let clock = Instant::now();
        self.ranks.announce(Collective::Step);
        if self.is_next_stage_due() {
            self.begin_stage()?;
        }
        self.last_problem = None;
        self.awaits_first_solve = true;
        Arc::clone(&self.ranks).rebalance(self);

        // Unless the step is divided, this is one call of `moreau_jean`.
        let report = self.take_substeps()?;

        self.state.last_report = report;
        self.state.totals.count_step(&report);
        self.warn_of_added_overlaps();
        self.find_lost_bodies();
        self.state.schedule.count_step(&self.scene, &self.table, &*self.ranks);
        self.warn_of_losses();
        self.timings.steps += clock.elapsed();
        Ok(())
    }

    /// Moves the bodies over `span` by Moreau-Jean's scheme, unless the attempt
    /// [is rejected](TimeSpan::is_rejected).
    ///
    /// ```text
    /// q_m = q_0 + (1 - θ) h v_0       the pose at which contacts are found
    /// v_free = v_0 + h M⁻¹ f          gravity and drives
    /// v_1 = v_free + M⁻¹ H(q_m) r     the impulses r that meet the contact laws
    /// q_1 = q_m + θ h v_1 + Δq        Δq takes back the drift of earlier steps
    /// ```
    pub(super) fn moreau_jean(&mut self, span: TimeSpan) -> Result<StepReport, Interruption> {
        self.indicators.begin_step(&self.table.bodies);
        let times = self.step_times(span)?;
        let start = span.divide_after.map(|_| self.table.motions());

        self.for_each_present(|_, body| move_freely(body, times.lead));
        self.follow_paths(span.start, times.lead);
        let free = self.free_velocities(span);
        let solution = self.solve_impulses(&free, span, times)?;
        let report = solution.step_report(self.ranks.reduce().sum(self.contacts().len()));
        if let Some(start) = start.filter(|_| span.is_rejected(&report)) {
            self.table.set_motions(start);
            return Ok(report);
        }
        self.update_contacts(&solution, times);
        self.correct_drift(&free, &solution, times)?;
        self.for_each_present(|index, body| {
            body.velocity = solution.velocities[index];
            move_freely(body, times.trail);
        });
        self.follow_paths(span.start + times.lead, times.trail);

        let bodies = &self.table.bodies;
        self.check_finite(|body| is_finite(&bodies[body]))?;
        self.record(solution);
        Ok(report)
    }

    /// The whole of the next step.
    pub(super) fn next_span(&self) -> TimeSpan {
        let (parameters, theta) = (self.parameters(), self.scene.theta);
        let (start, step, gravity) = (self.time(), parameters.step, parameters.gravity);
        TimeSpan { start, step, next_step: step, theta, gravity, divide_after: None }
    }

    fn step_times(&mut self, span: TimeSpan) -> Result<StepTimes, Interruption> {
        let [usual_lead, next_lead] = [span.step, span.next_step].map(|h| (1.0 - span.theta) * h);
        let lead = if self.is_clear_ahead(usual_lead)? { usual_lead } else { 0.0 };
        let (step, trail) = (span.step, span.step - lead);
        Ok(StepTimes { step, lead, trail, horizon: step + (next_lead - lead) })
    }

    /// Keeps what can be read of a step afterwards, and adds the step to the indicators.
    fn record(&mut self, solution: StepSolution) {
        let increments = self.indicators.increments(&self.view(), &solution.resultants);
        self.state.indicators.add(&increments, self.contacts.step);
        for (history, resultant) in self.table.histories.iter_mut().zip(solution.resultants) {
            history.resultant += resultant;
        }
        self.last_problem = Some((solution.problem, solution.impulses));
    }

    /// Whether the bodies can move for `lead` seconds before contacts are sought.
    ///
    /// Within a stage, the last solve has made sure of that. At the start of a stage nothing has,
    /// and fast bodies could end up deep in each other; that step is solved at its starting poses.
    fn is_clear_ahead(&mut self, lead: f64) -> Result<bool, Interruption> {
        if self.state.schedule.current().steps > 0 {
            return Ok(true);
        }
        let is_fast = |(body, speed): (usize, &f64)| speed * lead > self.margins.slack(body);
        if !self.ranks.reduce().any(self.present_speeds().iter().enumerate().any(is_fast)) {
            return Ok(true);
        }
        self.detect_in_place()?;
        let velocity = |body: usize| self.table.bodies[body].velocity;
        let penetrates = |contact| self.margins.would_penetrate(contact, velocity, lead);
        Ok(!self.ranks.reduce().any(self.contacts().iter().any(penetrates)))
    }

    fn follow_paths(&mut self, time: f64, duration: f64) {
        self.drives.follow_paths(time, duration, &mut self.table.bodies, &self.table.present);
    }

    fn for_each_present(&mut self, action: impl Fn(usize, &mut Body) + Sync) {
        let present = &self.table.present;
        let bodies = self.table.bodies.par_iter_mut().enumerate().with_min_len(BODIES_PER_TASK);
        bodies.for_each(|(index, body)| {
            if present[index] {
                action(index, body);
            }
        });
    }

    /// Fails unless every body `is_finite`. An overflow spreads through the contacts, so the error
    /// names the body that was expected to move farthest.
    pub(super) fn check_finite(
        &self,
        is_finite: impl Fn(usize) -> bool + Sync,
    ) -> Result<(), StepError> {
        let reach = |body| self.margins.reaches.get(body).copied().flatten().unwrap_or(0.0);
        let all = (0..self.table.len()).into_par_iter().with_min_len(8 * BODIES_PER_TASK);
        let lost: Vec<usize> = all.filter(|&body| !is_finite(body)).collect();
        let farthest = lost.into_iter().max_by(|&a, &b| reach(a).total_cmp(&reach(b)));
        let blamed = farthest.map(|body| (reach(body), self.table.names[body].clone()));
        match self.ranks.reduce().max(blamed) {
            Some((_, body)) => Err(StepError::NonFinite { body, step: self.steps() + 1 }),
            None => Ok(()),
        }
    }

    /// Whether the present stage has ended, and another one follows.
    pub(super) fn is_next_stage_due(&self) -> bool {
        self.is_stage_end() && self.stage_records().len() < self.scene.stages.len()
    }

    /// Makes the next stage's changes to the bodies and the drives.
    pub(super) fn begin_stage(&mut self) -> Result<(), BodyError> {
        let (time, stage) = (self.time(), &self.scene.stages[self.stage_records().len()]);
        let table = &mut self.table;
        for entrance in &stage.add {
            if std::mem::replace(&mut table.present[entrance.body], true) {
                continue;
            }
            if let Some((followed, offset)) = entrance.beside {
                let position = table.bodies[followed].pose.position + offset;
                table.bodies[entrance.body].pose.position = position;
                table.histories[entrance.body].origin = position;
            }
        }
        stage.remove.iter().for_each(|&body| table.present[body] = false);
        self.drives.engage(&stage.drives, time, &mut table.bodies)?;
        self.drives.impose(time, &mut table.bodies);
        let changes_laws = stage.laws.is_some();
        self.state.schedule.begin_stage(&self.scene, &table.bodies);
        if changes_laws {
            self.relax_springs();
        }
        Ok(())
    }

    /// Fits the springs of every contact to the laws that are now in force. An overlap that is no
    /// longer elastic stays, like one that a run starts with.
    pub(super) fn relax_springs(&mut self) {
        let (laws, step) = (self.state.schedule.parameters(&self.scene).laws, self.contacts.step);
        let (contacts, states) = self.contacts.list_and_states();
        for (contact, state) in contacts.iter().zip(states).filter(|at| at.1.deflection > 0.0) {
            let elasticity = laws.between(contact.surfaces).and_then(|law| law.elasticity.as_ref());
            relax_springs(elasticity, (contact, state), &self.table.bodies, step);
            *state = state.keeping_overlap();
        }
    }
}

fn is_finite(body: &Body) -> bool {
    let Body { pose, velocity, .. } = body;
    let vectors = [pose.position, velocity.linear, velocity.angular];
    pose.orientation.is_finite() && vectors.iter().all(|vector| vector.length_squared().is_finite())
}
