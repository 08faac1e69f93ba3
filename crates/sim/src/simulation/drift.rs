//! Taking back drift: the overlap that steps have added, and the creep of contacts that stick.
//!
//! The contact law holds for velocities, so what a curved path or an inexact solve adds to the
//! positions would stay for good. It is taken back by a second, short solve whose velocities move
//! the bodies but are then dropped, so that no kinetic energy is added.
//!
//! That solve starts from the step's own impulses, and each body is loaded with their reverse. The
//! bed is thus corrected under its real forces: loaded contacts stay closed, and sticking ones stay
//! stuck. Without that preload the correction would push grains apart, and loosen the bed.

use glam::{DQuat, DVec3};
use granum_core::{
    Body, Constraint, Contact, ContactLaws, Freedom, Goal, Mobility, Problem, STANDARD_GRAVITY,
    Twist, Wrench,
};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::constraints::{relative_velocity, smaller_size};
use super::contact_update::sticks;
use super::solve::StepSolution;
use super::step::StepTimes;
use super::{CONTACTS_PER_TASK, Simulation, StepError};
use crate::scene::Stepping;
use crate::state::ContactState;

/// A correction may take as many sweeps as the step's own solve did, or this many if that is more.
/// What they leave is taken up by a later one.
const SWEEPS: u32 = 48;
/// A correction is done once the drift is within this share of the tolerance.
const AIM: f64 = 0.25;
/// After a correction, this many steps go without one. In a bed there is always some drift, and
/// correcting it at every step would add a quarter or more to the time.
const PAUSE: u32 = 15;
/// A drift of this many times the tolerance ends the pause, if the last correction met its aim.
const URGENT: f64 = 10.0;
/// The most drift that one correction takes back, as a share of the size. It is well within the
/// margin of detection, so no contact is passed through unseen.
const MOST_AT_ONCE: f64 = 2e-3;
/// The most that a correction moves any body, in multiples of the largest drift. A wedge could
/// otherwise turn a small overlap into a large motion.
const MOST_LEVERAGE: f64 = 4.0;

/// A correction is posed over the time in which gravity would move a typical body by this share of
/// its size. That is slow beside the drift, so it needs forces far below those that the contacts carry.
const FALL: f64 = 5e-3;

/// What decides when the next correction may come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct LastCorrection {
    /// The steps that are left of its [`PAUSE`].
    pause: u32,
    converged: bool,
}

/// How one contact will lie at the next detection, if nothing is corrected.
#[derive(Clone, Copy, Debug)]
struct ContactDrift {
    /// How far its bodies may still approach, in m. It is negative for an overlap to take back.
    clearance: f64,
    /// How far it has crept while it stuck, in m and world axes.
    creep: DVec3,
}

impl ContactDrift {
    /// The drift of a contact whose state is at the end of the step.
    #[inline]
    fn of(
        (contact, state): (&Contact, &ContactState),
        is_rigid: bool,
        velocities: &[Twist],
        times: StepTimes,
    ) -> Self {
        let velocity = relative_velocity(contact, |body| velocities[body]);
        let (normal, next_lead) = (contact.normal, times.horizon - times.trail);
        let gap = contact.gap + velocity.dot(normal) * times.horizon;
        let is_loaded = state.impulse != DVec3::ZERO;
        if contact.gap >= 0.0 && !is_loaded {
            // Its plane may have been crossed by a body that only passes by.
            return Self { clearance: gap.max(0.0), creep: DVec3::ZERO };
        }
        let elastic =
            if is_rigid { 0.0 } else { state.compression - velocity.dot(normal) * next_lead };
        // A loaded contact that has risen out of its kept overlap is taken back into it. Taking back
        // only the errors of one sign would pump a bed up.
        let excess = (gap + elastic.max(0.0) + state.kept_overlap).min(state.kept_overlap);
        let creep = match is_rigid && state.shear != DVec3::ZERO {
            true => (state.shear + velocity * next_lead).reject_from_normalized(normal),
            false => DVec3::ZERO,
        };
        Self {
            clearance: if is_loaded {
                excess
            } else if gap < 0.0 {
                excess.min(0.0)
            } else {
                gap
            },
            creep,
        }
    }

    /// As much of a contact's drift as one correction takes back.
    #[inline]
    fn bounded(
        at: (&Contact, &ContactState),
        bodies: &[Body],
        laws: &ContactLaws,
        velocities: &[Twist],
        times: StepTimes,
    ) -> Self {
        let is_rigid = laws.between(at.0.surfaces).is_none_or(|law| law.elasticity.is_none());
        let Self { clearance, creep } = Self::of(at, is_rigid, velocities, times);
        let most = MOST_AT_ONCE * smaller_size(at.0, bodies);
        Self { clearance: clearance.max(-most), creep: creep.clamp_length_max(most) }
    }

    /// In m.
    #[inline]
    fn magnitude(&self) -> f64 {
        self.creep.length().max(-self.clearance)
    }
}

impl Simulation {
    /// Moves the bodies so that the next detection finds no drift, if there is enough to matter.
    /// The step has been solved at the present poses, with these `mobilities`.
    pub(super) fn correct_drift(
        &mut self,
        mobilities: &[Mobility],
        solution: &StepSolution,
        times: StepTimes,
    ) -> Result<(), StepError> {
        let (velocities, sweeps) = (&solution.velocities, solution.report.sweeps.max(SWEEPS));
        self.table.histories.iter_mut().for_each(|body| body.correction = DVec3::ZERO);
        let (Stepping { correct_drift, drift_tolerance: tolerance, .. }, last) =
            (self.scene.stepping, self.state.last_correction);
        self.state.last_correction.pause = last.pause.saturating_sub(1);
        if !correct_drift || last.pause > 0 && !last.converged {
            return Ok(());
        }
        let [largest_share, largest] = self.largest_drift(velocities, times);
        if largest_share <= if last.pause > 0 { URGENT * tolerance } else { tolerance } {
            return Ok(());
        }
        if self.is_adrift() {
            return Ok(());
        }
        let fall_time = (2.0 * FALL * self.margins.typical_size() / STANDARD_GRAVITY).sqrt();
        let duration = fall_time.max(times.step);
        let (problem, mut impulses) =
            self.correction_problem(mobilities, velocities, times, duration)?;
        let problem = problem.with_goal(Goal::correction(AIM * tolerance, sweeps));
        let report = self.run_solver(&problem, &mut impulses)?;
        self.state.last_correction = LastCorrection { pause: PAUSE, converged: report.converged };

        let resultants = self.resultants(&problem, &impulses);
        let moved = problem.bodies().iter().zip(&resultants);
        let shifts: Vec<Twist> = moved.map(|(body, sum)| body.velocity(sum)).collect();
        let speeds = self.margins.speeds(&self.table.bodies, |body| shifts[body]);
        let fastest = self.ranks.reduce().max(speeds.into_iter().fold(0.0, f64::max));
        let time = duration.min(MOST_LEVERAGE * largest / fastest);
        self.shift_creep(&problem, &impulses, &shifts, time);
        let table = &mut self.table;
        for ((body, history), shift) in
            table.bodies.iter_mut().zip(&mut table.histories).zip(shifts)
        {
            history.correction = shift.linear * time;
            displace(body, shift, time);
        }
        Ok(())
    }

    /// Whether nothing holds or drives any body. Contacts then part by themselves, so their drift cannot
    /// add up, while moving the bodies would spoil the conservation of their angular momentum.
    fn is_adrift(&self) -> bool {
        let is_held = |&body: &u32| self.table.bodies[body as usize].freedom() != Freedom::ALL;
        let touches_support = || self.contacts().iter().any(|at| at.bodies.iter().any(is_held));
        !self.ranks.reduce().any(self.drives.bodies().next().is_some() || touches_support())
    }

    /// The largest drift of any contact, as a share of its size and in m.
    fn largest_drift(&self, velocities: &[Twist], times: StepTimes) -> [f64; 2] {
        let (bodies, laws) = (&self.table.bodies, self.parameters().laws);
        let all = self.contacts().par_iter().zip(&self.contacts.states);
        let touching = all
            .with_min_len(CONTACTS_PER_TASK)
            .filter(|(contact, state)| contact.gap < 0.0 || state.impulse != DVec3::ZERO);
        let drifts = touching.map(|at| {
            let drift = ContactDrift::bounded(at, bodies, laws, velocities, times).magnitude();
            [drift / smaller_size(at.0, bodies), drift]
        });
        let larger = |a: [f64; 2], b: [f64; 2]| [a[0].max(b[0]), a[1].max(b[1])];
        self.ranks.reduce().merge(drifts.reduce(|| [0.0; 2], larger), larger)
    }

    /// The problem whose velocities take the drift back in `duration` seconds, with its warm start.
    fn correction_problem(
        &self,
        mobilities: &[Mobility],
        velocities: &[Twist],
        times: StepTimes,
        duration: f64,
    ) -> Result<(Problem, Vec<DVec3>), StepError> {
        let (bodies, laws) = (&self.table.bodies, self.parameters().laws);
        let stretch = duration / times.step;
        let row = |at @ (contact, state): (&Contact, &ContactState)| {
            let friction = laws.between(contact.surfaces).map_or(0.0, |law| law.friction);
            let mut row = Constraint::new(contact.bodies, contact.normal, contact.arms, friction);
            let drift = ContactDrift::bounded(at, bodies, laws, velocities, times);
            let to_local = row.frame().transpose();
            row.offset = (to_local * drift.creep + DVec3::X * drift.clearance) / duration;
            (row, to_local * state.impulse * stretch)
        };
        let all = self.contacts().par_iter().zip(&self.contacts.states);
        let (rows, impulses): (Vec<_>, Vec<_>) =
            all.with_min_len(CONTACTS_PER_TASK).map(row).unzip();

        let mut preload = self.contacts.resultants(self.table.len());
        self.ranks.sum_over_copies(&mut preload);
        let mut mobilities = mobilities.to_vec();
        // A drive that keeps up with its velocity would not make good a displacement.
        for limit in self.drives.limits(&self.table.present, self.time()) {
            if limit.force.abs() < limit.max_force {
                mobilities[limit.body].inverse_mass[limit.dof.axis()] = 0.0;
            }
        }
        for (body, Wrench { linear, angular }) in mobilities.iter_mut().zip(preload) {
            body.free_velocity = Twist::ZERO;
            body.free_velocity =
                body.velocity(&Wrench { linear: -stretch * linear, angular: -stretch * angular });
        }
        Ok((Problem::new(duration, mobilities, rows)?, impulses))
    }

    /// Adds what the `shifts` do in `time` seconds to the creep of each rigid contact. A contact that
    /// has slipped under the correction's `impulses` cannot be held where it stuck. It forgets half of what is left,
    /// if that would set off the next correction.
    fn shift_creep(&mut self, problem: &Problem, impulses: &[DVec3], shifts: &[Twist], time: f64) {
        let laws = self.state.schedule.parameters(&self.scene).laws;
        let (bodies, tolerance) = (&self.table.bodies, self.scene.stepping.drift_tolerance);
        let (contacts, states) = self.contacts.list_and_states();
        let all = (contacts, states, problem.contacts(), impulses).into_par_iter();
        all.with_min_len(CONTACTS_PER_TASK).for_each(|(contact, state, row, &impulse)| {
            let is_elastic =
                laws.between(contact.surfaces).is_some_and(|law| law.elasticity.is_some());
            if is_elastic || state.shear == DVec3::ZERO {
                return;
            }
            state.shear += relative_velocity(contact, |body| shifts[body]) * time;
            let is_large = || state.shear.length() > tolerance * smaller_size(contact, bodies);
            if !sticks(impulse, DVec3::X, row.friction) && is_large() {
                state.shear *= 0.5;
            }
        });
    }
}

/// Moves `body` as the velocity `shift` would in `time` seconds.
fn displace(body: &mut Body, shift: Twist, time: f64) {
    body.pose.position += shift.linear * time;
    if shift.angular != DVec3::ZERO {
        let turn = DQuat::from_scaled_axis(shift.angular * time);
        body.pose.orientation = (turn * body.pose.orientation).normalize();
    }
}
