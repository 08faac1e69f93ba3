//! Where contact laws enter: contacts become a problem's constraints, and take its impulses back.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};

use glam::DVec3;
use granum_core::{Body, Constraint, Contact, ContactLaw, ContactLaws, Twist};
use rayon::prelude::*;

use super::CONTACTS_PER_TASK;
use super::contacts::ContactTable;
use super::elastic::Springs;
use super::step::StepTimes;
use crate::state::ContactState;

/// The second body's velocity against the first at a contact point, in m/s and world axes.
#[inline]
pub(super) fn relative_velocity(contact: &Contact, velocity: impl Fn(usize) -> Twist) -> DVec3 {
    let [a, b] = contact.bodies.map(|body| velocity(body as usize));
    b.at(contact.arms[1]) - a.at(contact.arms[0])
}

/// The size of a contact's smaller body, in m.
#[inline]
pub(super) fn smaller_size(contact: &Contact, bodies: &[Body]) -> f64 {
    let [a, b] = contact.bodies.map(|body| bodies[body as usize].size());
    a.min(b)
}

/// The contacts that depart from their law in this step, by their index.
#[derive(Debug, Default)]
pub(super) struct Exceptions {
    /// The contacts that do not act, because their bodies would not meet. They are in rising order.
    pub withheld: Vec<usize>,
    /// The restitution of contacts that would gain energy with that of their law.
    pub restitutions: BTreeMap<usize, f64>,
    /// The times that restitutions have been checked.
    pub cuts: u32,
}

impl Exceptions {
    /// The law of the contact with this `index`, whose surfaces have the `usual` one.
    #[inline]
    pub fn law(&self, index: usize, usual: &ContactLaw) -> ContactLaw {
        let mut law = *usual;
        if let Some(&restitution) = self.restitutions.get(&index) {
            law.tangential_restitution *= restitution / law.restitution;
            law.restitution = restitution;
        }
        law
    }
}

/// What turns a contact into a constraint.
#[derive(Clone, Copy)]
pub(super) struct RowMaker<'a> {
    /// The bodies, with the velocities of the step's start.
    pub bodies: &'a [Body],
    /// The velocities that restitution acts on, if earlier impacts have changed those of `bodies`.
    pub before_impact: Option<&'a [Twist]>,
    pub laws: &'a ContactLaws,
    pub exceptions: &'a Exceptions,
    pub times: StepTimes,
}

impl RowMaker<'_> {
    /// The constraint of the contact with this `index`, and whether its law acts in this step.
    #[inline]
    fn row(&self, index: usize, contact: &Contact, state: &ContactState) -> (Constraint, bool) {
        let Contact { bodies: pair, surfaces, normal, arms, gap, .. } = *contact;
        let law = self.laws.between(surfaces);
        let mut row = Constraint::new(pair, normal, arms, law.map_or(0.0, |law| law.friction));
        let Some(law) = law.filter(|_| self.exceptions.withheld.binary_search(&index).is_err())
        else {
            return (row, false);
        };
        let at_start = || relative_velocity(contact, |body| self.bodies[body].velocity);
        if let Some(elasticity) = &law.elasticity {
            // An open linear spring is the same at any velocity, and most contacts are open.
            let velocity =
                if gap >= 0.0 && elasticity.is_linear() { DVec3::ZERO } else { at_start() };
            let travel = velocity * self.times.lead;
            let springs =
                Springs::new(elasticity, law.friction, (contact, state), self.bodies, travel);
            springs.shape(&mut row, gap, -velocity.dot(normal), self.bodies, self.times);
            return (row, true);
        }
        let offset = if law.restitution == 0.0 && law.tangential_restitution == 0.0 {
            law.velocity_offset(gap, self.times.horizon, DVec3::ZERO)
        } else {
            let velocity = match self.before_impact {
                Some(velocities) => relative_velocity(contact, |body| velocities[body]),
                None => at_start(),
            };
            let approach = row.frame().transpose() * velocity;
            self.exceptions.law(index, law).velocity_offset(gap, self.times.horizon, approach)
        };
        row.offset = offset.unwrap_or_default();
        (row, offset.is_some())
    }
}

/// The contacts whose law acts in this step, as a solver takes them.
pub(super) struct ContactConstraints {
    /// Whether each contact has a constraint; `None` if all have.
    pub active: Option<Vec<bool>>,
    pub constraints: Vec<Constraint>,
    /// The warm start, in local axes.
    pub impulses: Vec<DVec3>,
}

impl ContactTable {
    /// The constraint of each active contact, in lists that have room for `spare` more.
    pub fn constraints(&self, maker: RowMaker, spare: usize) -> ContactConstraints {
        let active: Vec<_> = self.states.iter().map(|_| AtomicBool::new(true)).collect();
        let with_warm_start = |(index, (contact, state)): (usize, (&Contact, &ContactState))| {
            let (constraint, is_active) = maker.row(index, contact, state);
            if !is_active {
                active[index].store(false, Ordering::Relaxed);
            }
            (constraint, constraint.frame().transpose() * state.impulse)
        };
        let room = self.states.len() + spare;
        let (mut constraints, mut impulses) = (Vec::with_capacity(room), Vec::with_capacity(room));
        let all = self.list().par_iter().zip(&self.states).with_min_len(CONTACTS_PER_TASK);
        all.enumerate().map(with_warm_start).unzip_into_vecs(&mut constraints, &mut impulses);

        let active: Vec<bool> = active.into_iter().map(AtomicBool::into_inner).collect();
        let active = active.contains(&false).then_some(active);
        if let Some(active) = &active {
            retain(&mut constraints, active);
            retain(&mut impulses, active);
        }
        ContactConstraints { active, constraints, impulses }
    }

    /// Takes the local `impulses` that solve the `constraints` of the `active` contacts. The other
    /// contacts are left without an impulse.
    pub fn store_impulses(
        &mut self,
        active: Option<&[bool]>,
        constraints: &[Constraint],
        impulses: &[DVec3],
    ) {
        let in_world_axes = |row: usize| match impulses[row] {
            DVec3::ZERO => DVec3::ZERO,
            impulse => constraints[row].frame() * impulse,
        };
        let Some(active) = active else {
            let states = self.states.par_iter_mut().enumerate().with_min_len(CONTACTS_PER_TASK);
            return states.for_each(|(row, state)| state.impulse = in_world_axes(row));
        };
        let mut rows = 0..constraints.len();
        for (state, &is_active) in self.states.iter_mut().zip(active) {
            let row = if is_active { rows.next() } else { None };
            state.impulse = row.map_or(DVec3::ZERO, in_world_axes);
        }
    }
}

fn retain<T>(items: &mut Vec<T>, wanted: &[bool]) {
    let mut wanted = wanted.iter();
    items.retain(|_| wanted.next() == Some(&true));
}
