//! One time step's contact problem, equations (3) and (4) of Hoang et al. (2011):
//! find impulses `r` such that `u = q + W r` and `r` obey the contact law.
//!
//! `W = Hᵀ M⁻¹ H + C`, where the diagonal `C` is the contacts' compliance, is never assembled. Sums run
//! in an order that does not depend on the thread count.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::{DMat3, DVec3};
use rayon::prelude::*;

use crate::resultants::resultants;
use crate::{Body, Compliance, Goal, LocalSteps, Residual, RowKind, Twist, Wrench};

/// Contacts per task. The number is fixed, because the residual is summed chunk by chunk.
const CHUNK: usize = 1024;

/// A body as a solver sees it: how it would move alone, and how it responds to impulses.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mobility {
    /// Centre of mass, in m. Only partitions read it.
    pub position: DVec3,
    /// [`Body::size`], in m.
    pub size: f64,
    /// Along each world axis, in 1/kg: one over the mass, or zero where the velocity is prescribed.
    pub inverse_mass: DVec3,
    /// [`Body::inverse_inertia_root`], turned into world axes.
    pub inverse_inertia_root: DMat3,
    /// The end-of-step velocity without contacts, prescribed components included.
    pub free_velocity: Twist,
}

impl Mobility {
    /// The mobility of `body` in its present pose.
    #[inline]
    pub fn new(body: &Body, free_velocity: Twist) -> Self {
        let inverse_mass = if body.mass().is_normal() { body.mass().recip() } else { 0.0 };
        Self {
            position: body.pose.position,
            size: body.size(),
            inverse_mass: body.freedom().translations() * inverse_mass,
            inverse_inertia_root: DMat3::from_quat(body.pose.orientation)
                * body.inverse_inertia_root(),
            free_velocity,
        }
    }

    /// Whether no impulse changes its velocity.
    #[inline]
    pub fn is_fixed(&self) -> bool {
        self.inverse_mass == DVec3::ZERO && self.inverse_inertia_root == DMat3::ZERO
    }

    /// The end-of-step velocity under the summed contact `impulse`.
    #[inline]
    pub fn velocity(&self, impulse: &Wrench) -> Twist {
        let root = &self.inverse_inertia_root;
        Twist::new(
            self.free_velocity.linear + self.inverse_mass * impulse.linear,
            self.free_velocity.angular + *root * (root.transpose() * impulse.angular),
        )
    }
}

/// A contact as a solver sees it. Its impulse pushes the second body, and the first one back.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Constraint {
    /// Indices of the two bodies.
    pub bodies: [u32; 2],
    /// Unit normal from the first body towards the second.
    pub normal: DVec3,
    /// From each body's centre of mass to the contact point, in m.
    pub arms: [DVec3; 2],
    /// Coulomb's coefficient.
    pub friction: f64,
    /// Added to the local relative velocity, in m/s: see [`crate::ContactLaw::velocity_offset`].
    pub offset: DVec3,
    /// How the contact yields to its own impulse.
    pub compliance: Compliance,
}

impl Constraint {
    /// A closed, rigid contact without restitution.
    pub fn new(bodies: [u32; 2], normal: DVec3, arms: [DVec3; 2], friction: f64) -> Self {
        Self { bodies, normal, arms, friction, offset: DVec3::ZERO, compliance: Compliance::RIGID }
    }

    /// The same contact with this `compliance`.
    #[must_use]
    pub fn with_compliance(self, compliance: Compliance) -> Self {
        Self { compliance, ..self }
    }

    /// The kind of row that this contact is.
    #[inline]
    pub fn kind(&self) -> RowKind {
        if self.compliance == Compliance::RIGID {
            RowKind::RigidContact
        } else {
            RowKind::CompliantContact
        }
    }

    /// The right-handed local axes as columns: the normal, then the two tangents.
    #[inline]
    pub fn frame(&self) -> DMat3 {
        let (s, t) = self.normal.any_orthonormal_pair();
        DMat3::from_cols(self.normal, s, t)
    }

    /// The second body's velocity relative to the first at the contact, in local axes, without the
    /// offset and the compliance.
    #[inline]
    pub fn relative_velocity(&self, velocities: [&Twist; 2]) -> DVec3 {
        self.frame().transpose() * (velocities[1].at(self.arms[1]) - velocities[0].at(self.arms[0]))
    }
}

/// A contact's columns of `H`, with angular velocities scaled so that one matrix serves both to
/// read them and to change them. For body `i`, with `L` its inverse inertia root, let its angular
/// velocity change by `L w`. The local velocity then changes by `angular[i]ᵀ w`, and a local impulse
/// `r` adds `angular[i] r` to `w`. The first body's minus sign is included.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Jacobian {
    /// [`Constraint::frame`].
    pub frame: DMat3,
    /// One matrix per body, with a column per local axis.
    pub angular: [DMat3; 2],
    /// Each body's [`Mobility::inverse_mass`].
    pub inverse_mass: [DVec3; 2],
    /// [`Constraint::compliance`].
    pub compliance: Compliance,
}

impl Jacobian {
    /// One body's share of the contact's own block of `W`: `side` is 0 or 1.
    #[inline]
    fn share(&self, side: usize) -> DMat3 {
        let (frame, mass, angular) = (self.frame, self.inverse_mass[side], self.angular[side]);
        let moved = DMat3::from_cols(frame.x_axis * mass, frame.y_axis * mass, frame.z_axis * mass);
        frame.transpose() * moved + angular.transpose() * angular
    }

    /// The contact's own 3 × 3 block of `W`, in 1/kg, with its compliance.
    #[inline]
    pub fn block(&self) -> DMat3 {
        self.share(0) + self.share(1) + DMat3::from_diagonal(self.compliance.diagonal())
    }
}

/// Why a [`Problem`] cannot be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ProblemError {
    /// A contact names a body that is not there, or the same one twice.
    #[error("contact {0} does not join two different bodies of the problem")]
    BadBodies(usize),
    /// A contact cannot obey the law.
    #[error("contact {0} needs a unit normal, and a finite friction that is not negative")]
    BadContact(usize),
    /// A contact's compliance is out of range.
    #[error("contact {0} needs a finite compliance that is not negative")]
    BadCompliance(usize),
    /// A row of an assembled problem names a contact that is not there.
    #[error("the row of contact {0} names a contact that is not in the problem")]
    BadRow(usize),
    /// The time step is not positive.
    #[error("the time step must be positive and finite, not {0}")]
    BadStep(f64),
}

/// The bodies and contacts of one time step.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    step: f64,
    bodies: Vec<Mobility>,
    contacts: Vec<Constraint>,
    /// Each contact's `W_nn`, or zero if it is inert.
    normal_mobility: Vec<f64>,
    kinds: Vec<RowKind>,
    goal: Goal,
}

/// The state that some impulses lead to, in `f64`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// `u = q + W r` for each contact, in local axes and m/s. It is what the law acts on, so it
    /// includes the offset and the compliance's `C r`.
    pub relative_velocities: Vec<DVec3>,
    /// How far the impulses are from a solution.
    pub residual: Residual,
}

impl Problem {
    /// The problem of a time step of `step` seconds.
    pub fn new(
        step: f64,
        bodies: Vec<Mobility>,
        contacts: Vec<Constraint>,
    ) -> Result<Self, ProblemError> {
        if !(step > 0.0 && step.is_finite()) {
            return Err(ProblemError::BadStep(step));
        }
        let joins = |[a, b]: [u32; 2]| a != b && (a.max(b) as usize) < bodies.len();
        let is_sound = |contact: &Constraint| {
            (contact.normal.length_squared() - 1.0).abs() < 1e-3
                && (0.0..f64::INFINITY).contains(&contact.friction)
        };
        // One pass does it all: a negative mobility marks a bad contact, and `seen` notes the kinds.
        let seen = [const { AtomicBool::new(false) }; 2];
        let mobility = |contact: &Constraint| {
            let seen = &seen[contact.kind() as usize];
            if !seen.load(Relaxed) {
                seen.store(true, Relaxed);
            }
            let is_valid =
                joins(contact.bodies) && is_sound(contact) && contact.compliance.is_valid();
            if is_valid { normal_mobility(&bodies, contact) } else { -1.0 }
        };
        let normal_mobility: Vec<f64> =
            contacts.par_iter().with_min_len(CHUNK).map(mobility).collect();
        if let Some(index) = normal_mobility.iter().position(|&mobility| mobility < 0.0) {
            return Err(match &contacts[index] {
                contact if !joins(contact.bodies) => ProblemError::BadBodies(index),
                contact if !is_sound(contact) => ProblemError::BadContact(index),
                _ => ProblemError::BadCompliance(index),
            });
        }
        let kinds = [RowKind::RigidContact, RowKind::CompliantContact].into_iter().zip(seen);
        let kinds = kinds.filter_map(|(kind, seen)| seen.into_inner().then_some(kind)).collect();
        Ok(Self { step, bodies, contacts, normal_mobility, kinds, goal: Goal::SETTINGS })
    }

    /// The same problem, to be solved as far as `goal` says.
    #[must_use]
    pub fn with_goal(self, goal: Goal) -> Self {
        Self { goal, ..self }
    }

    /// How far it is to be solved.
    pub fn goal(&self) -> Goal {
        self.goal
    }

    /// The time step, in s.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The bodies.
    pub fn bodies(&self) -> &[Mobility] {
        &self.bodies
    }

    /// The contacts.
    pub fn contacts(&self) -> &[Constraint] {
        &self.contacts
    }

    /// The kinds of row among the contacts, each once. A solver must [support](crate::Solver::supports)
    /// them all.
    pub fn kinds(&self) -> &[RowKind] {
        &self.kinds
    }

    /// Whether neither body can move along this contact's normal. Such a contact carries no impulse
    /// and has no part in the residual, even if it is compliant.
    #[inline]
    pub fn is_inert(&self, contact: usize) -> bool {
        self.normal_mobility[contact] == 0.0
    }

    /// Zeroes the warm start of the [inert](Self::is_inert) contacts, which no sweep visits.
    pub fn clear_inert(&self, impulses: &mut [DVec3]) {
        let inert = impulses.iter_mut().enumerate().filter(|&(contact, _)| self.is_inert(contact));
        inert.for_each(|(_, impulse)| *impulse = DVec3::ZERO);
    }

    /// The size of this contact's smaller body, in m.
    #[inline]
    fn smaller_size(&self, contact: usize) -> f64 {
        let [a, b] = self.contacts[contact].bodies.map(|body| self.bodies[body as usize].size);
        a.min(b)
    }

    /// This contact's columns of `H`.
    #[inline]
    pub fn jacobian(&self, contact: usize) -> Jacobian {
        let contact = &self.contacts[contact];
        let frame = contact.frame();
        let [a, b] = contact.bodies.map(|body| &self.bodies[body as usize]);
        let angular = |body: &Mobility, arm: DVec3| {
            let [n, s, t] = [frame.x_axis, frame.y_axis, frame.z_axis];
            body.inverse_inertia_root.transpose()
                * DMat3::from_cols(arm.cross(n), arm.cross(s), arm.cross(t))
        };
        Jacobian {
            frame,
            angular: [angular(a, -contact.arms[0]), angular(b, contact.arms[1])],
            inverse_mass: [a.inverse_mass, b.inverse_mass],
            compliance: contact.compliance,
        }
    }

    /// `H r`: the sum of the contacts' local `impulses` on each body, fixed ones too.
    ///
    /// # Panics
    /// Unless there is one impulse per contact; the same holds for every method that takes impulses.
    pub fn resultants(&self, impulses: &[DVec3]) -> Vec<Wrench> {
        assert_eq!(impulses.len(), self.contacts.len(), "one impulse per contact");
        resultants(self.bodies.len(), &self.contacts, impulses)
    }

    /// The bodies' end-of-step velocities under these impulses.
    pub fn velocities(&self, impulses: &[DVec3]) -> Vec<Twist> {
        let sums = self.resultants(impulses);
        let bodies = self.bodies.par_iter().zip(&sums).with_min_len(CHUNK);
        bodies.map(|(body, sum)| body.velocity(sum)).collect()
    }

    /// The contacts' relative velocities under these impulses, and the residual.
    pub fn evaluate(&self, impulses: &[DVec3]) -> Evaluation {
        self.evaluate_at(&self.velocities(impulses), impulses)
    }

    /// [`Self::evaluate`] with the bodies' `velocities` given, one for each body. They may include
    /// the effect of contacts that are not in this problem, such as those of another process.
    pub fn evaluate_at(&self, velocities: &[Twist], impulses: &[DVec3]) -> Evaluation {
        let is_compliant = self.kinds.contains(&RowKind::CompliantContact);
        let mut relative_velocities = vec![DVec3::ZERO; impulses.len()];
        let chunks = relative_velocities.par_chunks_mut(CHUNK).enumerate().map(|(chunk, out)| {
            let mut residual = Residual::default();
            for (index, u) in (chunk * CHUNK..).zip(out) {
                let contact = &self.contacts[index];
                let pair = contact.bodies.map(|body| &velocities[body as usize]);
                *u = contact.relative_velocity(pair) + contact.offset;
                if is_compliant {
                    *u += contact.compliance.diagonal() * impulses[index];
                }
                self.add_to_residual(&mut residual, index, impulses[index], *u);
            }
            residual
        });
        let chunks: Vec<Residual> = chunks.collect();
        let residual = chunks.into_iter().fold(Residual::default(), Residual::merge);
        Evaluation { relative_velocities, residual }
    }

    /// Adds one contact to `residual`, given its local `impulse` and its entry of
    /// [`Evaluation::relative_velocities`]. This gives the residual of a part of the problem.
    #[inline]
    pub fn add_to_residual(
        &self,
        residual: &mut Residual,
        contact: usize,
        impulse: DVec3,
        velocity: DVec3,
    ) {
        // Most contacts are open, and this test skips them without reading their bodies.
        if (impulse != DVec3::ZERO || velocity.x < 0.0 || velocity.is_nan())
            && !self.is_inert(contact)
        {
            let Constraint { friction, offset, compliance, .. } = self.contacts[contact];
            let (w_nn, per_size) =
                (self.normal_mobility[contact], self.smaller_size(contact).recip());
            let error = residual.add(w_nn, impulse, velocity, friction, self.step * per_size);
            residual.add_speeds(
                error,
                velocity - offset - compliance.diagonal() * impulse,
                per_size,
            );
        }
    }
}

/// `W_nn`, or zero where the bodies' part of it is only rounding noise beside their other mobilities.
fn normal_mobility(bodies: &[Mobility], contact: &Constraint) -> f64 {
    let (mut along, mut scale) = (0.0, 0.0);
    for (body, arm) in contact.bodies.into_iter().zip(contact.arms) {
        let Mobility { inverse_mass, inverse_inertia_root: root, .. } = &bodies[body as usize];
        along += inverse_mass.dot(contact.normal * contact.normal)
            + (root.transpose() * arm.cross(contact.normal)).length_squared();
        let turning: f64 = root.to_cols_array().iter().map(|entry| entry * entry).sum();
        scale += inverse_mass.element_sum() + turning * arm.length_squared();
    }
    if along <= 2.0 * LocalSteps::IMMOBILE * scale {
        0.0
    } else {
        along + contact.compliance.normal
    }
}
