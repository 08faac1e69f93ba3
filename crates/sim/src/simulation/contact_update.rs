//! What a solved step leaves in each contact's lasting state.
//!
//! A contact's relative motion between two detections is summed in two parts: the step's velocities
//! at the old contact point up to the end of the step, and the same velocities at the new point from
//! there on. That is the trapezoidal rule, so it sees the drift of a contact on a curved path.

use glam::{DVec2, DVec3, Vec3};
use granum_core::{Body, Contact, ContactLaw, Twist};
use rayon::prelude::*;

use super::constraints::{relative_velocity, smaller_size};
use super::elastic::Springs;
use super::solve::StepSolution;
use super::step::StepTimes;
use super::{CONTACTS_PER_TASK, Simulation};
use crate::state::ContactState;

/// The weight of the last step in the trend of a contact's force. Less than 1 smooths the noise of
/// solves that are not exact.
const TREND_WEIGHT: f32 = 0.3;
/// A contact sticks if its tangential force is below this share of Coulomb's limit.
const STICKING: f64 = 0.999;
/// At Coulomb's limit, a contact that moves by this share of its size in a step is sliding, and
/// forgets where it had stuck.
const SLIDING: f64 = 1e-5;

/// Whether this `impulse`, in world axes, lies inside Coulomb's cone.
#[inline]
pub(super) fn sticks(impulse: DVec3, normal: DVec3, friction: f64) -> bool {
    let limit = STICKING * friction * impulse.dot(normal);
    limit > 0.0 && impulse.reject_from_normalized(normal).length_squared() < limit * limit
}

/// Sums over the contacts of a step, in J.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ContactEnergies {
    /// What the springs held at the detection.
    pub elastic: f64,
    /// What rigid contacts took by sinking in or creeping, which their law forbids.
    pub solver_error: f64,
}

impl ContactEnergies {
    fn plus(self, other: Self) -> Self {
        let elastic = self.elastic + other.elastic;
        Self { elastic, solver_error: self.solver_error + other.solver_error }
    }
}

/// The motion of a solved step. The `bodies` still have the velocities of its start.
struct SolvedMotion<'a> {
    bodies: &'a [Body],
    velocities: &'a [Twist],
    times: StepTimes,
    /// The trend of forces that have not converged is mostly error, and following it is unstable.
    has_converged: bool,
    drift_tolerance: f64,
}

impl Simulation {
    /// Brings every contact's state to the end of a step with this `solution`.
    pub(super) fn update_contacts(&mut self, solution: &StepSolution, times: StepTimes) {
        let (velocities, has_converged) = (&solution.velocities, solution.report.converged);
        let laws = self.state.schedule.parameters(&self.scene).laws;
        let motion = SolvedMotion {
            bodies: &self.table.bodies,
            velocities,
            times,
            has_converged,
            drift_tolerance: self.scene.stepping.drift_tolerance,
        };
        let (contacts, states) = self.contacts.list_and_states();
        let chunks = contacts.par_chunks(CONTACTS_PER_TASK);
        let sums =
            chunks.zip(states.par_chunks_mut(CONTACTS_PER_TASK)).map(|(contacts, states)| {
                let mut sum = ContactEnergies::default();
                for (contact, state) in contacts.iter().zip(states) {
                    match laws.between(contact.surfaces) {
                        Some(law) if contact.gap < 0.0 || state.impulse != DVec3::ZERO => {
                            sum = sum.plus(motion.update(contact, state, law));
                        }
                        _ => *state = ContactState::default(),
                    }
                }
                sum
            });
        let sums: Vec<ContactEnergies> = sums.collect();
        let own = sums.into_iter().fold(ContactEnergies::default(), ContactEnergies::plus);
        let sum = self.ranks.reduce().sum(DVec2::new(own.elastic, own.solver_error));
        self.state.indicators.elastic_energy = sum.x;
        self.state.solver_error_work += sum.y.abs();
    }
}

impl SolvedMotion<'_> {
    #[inline]
    fn update(
        &self,
        contact: &Contact,
        state: &mut ContactState,
        law: &ContactLaw,
    ) -> ContactEnergies {
        let (bodies, times) = (self.bodies, self.times);
        let lead_travel = relative_velocity(contact, |body| bodies[body].velocity) * times.lead;
        let velocity = relative_velocity(contact, |body| self.velocities[body]);
        let mut energies = ContactEnergies::default();
        if let Some(elasticity) = &law.elasticity {
            let springs =
                Springs::new(elasticity, law.friction, (contact, state), bodies, lead_travel);
            let [a, b] = contact.bodies.map(|body| self.velocities[body as usize].angular);
            springs.advance((contact, state), velocity, a.midpoint(b), times);
            energies.elastic = springs.energy();
        } else {
            energies.solver_error = self.follow_rigid(contact, state, law, lead_travel, velocity);
        }
        state.kept_overlap = self.kept_overlap(contact, state, law);

        let force = (state.impulse / times.step).as_vec3();
        state.force_rate = match self.has_converged && state.was_loaded() && force != Vec3::ZERO {
            true => state.force_rate.lerp((force - state.force) / times.step as f32, TREND_WEIGHT),
            false => Vec3::ZERO,
        };
        state.force = force;
        energies
    }

    /// The overlap that a contact keeps from now on, in m. It shrinks as the bodies part.
    #[inline]
    fn kept_overlap(&self, contact: &Contact, state: &ContactState, law: &ContactLaw) -> f64 {
        let overlap = (-contact.gap - state.deflection).max(0.0);
        // A law that acts only after touch overlaps by design, so that overlap is no drift.
        if state.keeps_any_overlap() || law.only_when_touching && !state.was_loaded() {
            return overlap;
        }
        // A loaded contact does not part. If it seems to, by a little, that is drift.
        let may_drift = overlap < state.kept_overlap && state.impulse != DVec3::ZERO;
        let drift =
            if may_drift { self.drift_tolerance * smaller_size(contact, self.bodies) } else { 0.0 };
        state.kept_overlap.min(overlap + drift)
    }

    /// Adds the step to how far a rigid contact has crept while it stuck. Returns the work that its
    /// impulse took from motion that the law forbids, in J.
    #[inline]
    fn follow_rigid(
        &self,
        contact: &Contact,
        state: &mut ContactState,
        law: &ContactLaw,
        lead_travel: DVec3,
        velocity: DVec3,
    ) -> f64 {
        let (times, normal) = (self.times, contact.normal);
        let slip = velocity.reject_from_normalized(normal);
        let crept = match state.was_loaded() && state.shear != DVec3::ZERO {
            true => (state.shear + lead_travel).reject_from_normalized(normal),
            false => DVec3::ZERO,
        };
        let is_stuck = sticks(state.impulse, normal, law.friction);
        let is_still = || slip.length() * times.step < SLIDING * smaller_size(contact, self.bodies);
        let rebounds = law.restitution != 0.0 || law.tangential_restitution != 0.0;
        (state.compression, state.deflection) = (0.0, 0.0);
        state.shear = if law.tangential_restitution != 0.0 {
            DVec3::ZERO
        } else if is_stuck {
            // A tiny value marks a contact that has begun to stick without any creep.
            crept + slip * times.trail + normal * f64::MIN_POSITIVE
        } else if state.impulse != DVec3::ZERO && crept != DVec3::ZERO && is_still() {
            // Slip at Coulomb's limit is real, so the next step must not count it as creep.
            crept - slip * (times.horizon - times.trail)
        } else {
            DVec3::ZERO
        };
        if rebounds {
            return 0.0;
        }
        let opening = velocity.dot(normal) + contact.gap.max(0.0) / times.horizon;
        -state.impulse.dot(normal * opening + if is_stuck { slip } else { DVec3::ZERO })
    }
}
