//! The bodies and forces of the whole scene, brought to the leader a batch at a time.

use std::borrow::Cow;

use glam::DVec3;
use granum_core::{Body, Contact, Pose, Twist};
use serde::{Deserialize, Serialize};

use super::Simulation;
use super::ranks::Collective;
use crate::state::{BodyState, BodyTable};

/// The most records that the leader holds at once.
pub(super) const BODIES_PER_BATCH: usize = 4096;

/// One body between two steps, whichever process holds it.
///
/// Its serde form is for processes of one release: do not store it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BodyRecord<'a> {
    id: usize,
    name: Cow<'a, str>,
    is_grain: bool,
    state: BodyState,
    mass: f64,
    size: f64,
    volume: f64,
    /// The time over which the state's resultant acts, in s.
    step: f64,
    subdomain: Option<u32>,
    /// Left out where the shape is not needed, as it is by far the largest part.
    body: Option<Cow<'a, Body>>,
}

impl BodyRecord<'_> {
    /// The body's index in the whole scene.
    pub fn id(&self) -> usize {
        self.id
    }

    /// The body's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// [`Body::mass`], in kg.
    pub fn mass(&self) -> f64 {
        self.mass
    }

    /// [`Body::size`], in m.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// [`Body::volume`], in m³.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// Where the body is.
    pub fn pose(&self) -> Pose {
        self.state.pose
    }

    /// How the body moves.
    pub fn velocity(&self) -> Twist {
        self.state.velocity
    }

    /// The contacts' mean force on the body over the last step, in N.
    pub fn force(&self) -> DVec3 {
        self.state.history.resultant.linear / self.step
    }

    /// How far the body's centre has moved since it entered, in m.
    pub fn displacement(&self) -> DVec3 {
        self.state.pose.position - self.state.history.origin
    }

    /// Whether the body is in the scene now.
    pub fn is_present(&self) -> bool {
        self.state.present
    }

    /// Whether the body is one of the [grains](Simulation::grains).
    pub fn is_grain(&self) -> bool {
        self.is_grain
    }

    /// The body's subdomain in the last step, if there was a partition.
    pub fn subdomain(&self) -> Option<u32> {
        self.subdomain
    }

    /// The same record, borrowing nothing from its simulation.
    pub fn into_owned(self) -> BodyRecord<'static> {
        let name = Cow::Owned(self.name.into_owned());
        let body = self.body.map(|body| Cow::Owned(body.into_owned()));
        let Self { id, is_grain, state, mass, size, volume, step, subdomain, .. } = self;
        BodyRecord { id, name, is_grain, state, mass, size, volume, step, subdomain, body }
    }

    pub(super) fn push_onto(self, table: &mut BodyTable) {
        let body = self.body.expect("a migrating body has its shape").into_owned();
        table.push(body, self.name.into_owned(), self.is_grain, self.state);
    }
}

/// Two bodies that press on each other: one link of a force chain.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PairForce {
    /// The bodies' indices in the whole scene.
    pub bodies: [usize; 2],
    /// The [line](Simulation::force_line) of their first contact.
    pub ends: [DVec3; 2],
    /// The magnitude of the sum of their contact forces, in N.
    pub force: f64,
}

impl Simulation {
    /// Visits every body of the whole scene, in its order. This is a
    /// [collective operation](Self#on-ranks).
    pub fn gather_bodies(&self, visit: impl FnMut(&BodyRecord)) {
        self.ranks.announce(Collective::GatherBodies);
        self.stream_bodies(false, visit);
    }

    /// Like [`gather_bodies`](Self::gather_bodies), with each body's shape. This is a
    /// [collective operation](Self#on-ranks).
    pub fn gather_shapes(&self, mut visit: impl FnMut(&BodyRecord, &Body)) {
        self.ranks.announce(Collective::GatherShapes);
        self.stream_bodies(true, |record| record.body.iter().for_each(|body| visit(record, body)));
    }

    /// Visits every loaded pair of bodies of the whole scene. This is a
    /// [collective operation](Self#on-ranks).
    pub fn gather_pair_forces(&self, mut visit: impl FnMut(PairForce)) {
        self.ranks.announce(Collective::GatherPairForces);
        let mut forces = self.contact_forces();
        let pair_force = |points: &[Contact]| PairForce {
            bodies: points[0].bodies.map(|body| self.ownership().id(body as usize)),
            ends: self.force_line(&points[0]),
            force: forces.by_ref().take(points.len()).sum::<DVec3>().length(),
        };
        let pairs = self.contacts().chunk_by(|a, b| a.bodies == b.bodies).map(pair_force);
        let loaded: Vec<_> = pairs.filter(|pair| pair.force > 0.0).collect();
        self.bring_to_leader(loaded, |pairs| pairs.into_iter().for_each(&mut visit));
    }

    fn stream_bodies(&self, with_shapes: bool, mut visit: impl FnMut(&BodyRecord)) {
        let (ownership, count) = (self.ownership(), self.body_count());
        for first in (0..count).step_by(BODIES_PER_BATCH) {
            let held = ownership.indices_of(first..count.min(first + BODIES_PER_BATCH));
            let owned = held.filter(|&body| ownership.owns(body));
            let own: Vec<_> = owned.map(|body| self.body_record(body, with_shapes)).collect();
            let mut batch = Vec::new();
            self.bring_to_leader(own, |records| batch.extend(records));
            batch.sort_by_key(BodyRecord::id);
            batch.iter().for_each(&mut visit);
        }
    }

    pub(super) fn body_record(&self, index: usize, with_shape: bool) -> BodyRecord<'_> {
        let body = &self.table.bodies[index];
        BodyRecord {
            id: self.ownership().id(index),
            name: Cow::Borrowed(&self.table.names[index]),
            is_grain: self.table.grains[index],
            state: self.table.state(index),
            mass: body.mass(),
            size: body.size(),
            volume: body.volume(),
            step: self.contacts.step,
            subdomain: self.subdomains().get(index).copied(),
            body: with_shape.then_some(Cow::Borrowed(body)),
        }
    }
}
