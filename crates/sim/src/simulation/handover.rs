//! Taking a rank's simulation apart, and putting it together again from other bodies.

use std::sync::Arc;

use glam::DVec3;
use granum_core::{Body, Solver, Wrench};
use serde::{Deserialize, Serialize};

use super::contacts::{Contacts, SavedContacts};
use super::drives::Drives;
use super::physics::Physics;
use super::reach::Reach;
use super::schedule::Schedule;
use super::{Simulation, StepError, StepReport, Timings, Totals};
use crate::Scene;
use crate::indicators::Indicators;
use crate::ranks::{Share, Subdomain, Wire, decode, encode};

/// A body on its way to a rank.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Traveller {
    /// Its index in the whole scene.
    pub id: u32,
    name: String,
    body: Body,
    present: bool,
    grain: bool,
    origin: DVec3,
    resultant: Wrench,
    threat: f64,
}

/// The room that a body needs for its next detection.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    /// Two bodies have no contact if their centres are farther apart than their extents, in m.
    pub extent: f64,
    /// The part of that which is for its motion over a step.
    pub reach: f64,
}

/// What all ranks have alike. Bodies go by their ids.
#[derive(Serialize, Deserialize)]
struct Outline {
    scene: Scene,
    schedule: Schedule,
    drives: Drives,
    reach: Reach,
    indicators: Indicators,
    step: f64,
    suspect_steps: u64,
}

#[doc(hidden)]
impl Simulation {
    /// On the leader, which holds the whole scene: has each other rank [`enlist`](Self::enlist).
    pub fn recruit(&mut self, wire: &dyn Wire) {
        let Scene { bodies, names, present, .. } = &mut self.scene;
        let held = (std::mem::take(bodies), std::mem::take(names), std::mem::take(present));
        wire.tell(&Outline {
            scene: self.scene.clone(),
            schedule: self.schedule.clone(),
            drives: self.drives.clone(),
            reach: self.reach.of_others(&[]),
            indicators: self.indicators.clone(),
            step: self.contacts.step,
            suspect_steps: self.suspect_steps,
        });
        (self.scene.bodies, self.scene.names, self.scene.present) = held;
        // The facts never change, so each rank keeps one run of them for its checkpoints.
        let part = |rank| self.physics.part(rank, wire.size());
        (1..wire.size()).for_each(|rank| wire.send(rank, &encode(&part(rank))));
        self.physics = Arc::new(part(0));
    }

    /// The leader's run, without any body yet.
    pub fn enlist(wire: &dyn Wire, solver: Box<dyn Solver>) -> Self {
        let Outline { scene, schedule, drives, reach, indicators, step, suspect_steps } =
            wire.hear();
        Self {
            physics: Arc::new(decode::<Physics>(&wire.receive(0))),
            scene,
            solver,
            schedule,
            drives,
            reach,
            contacts: Contacts::new(step),
            indicators,
            share: Share::default(),
            script: None,
            grains: Vec::new(),
            origins: Vec::new(),
            resultants: Vec::new(),
            last_problem: None,
            last_report: StepReport::default(),
            suspect_steps,
            totals: Totals::default(),
            timings: Timings::default(),
        }
    }

    /// The bodies that a drive or a stage looks at, which every rank has to hold.
    pub fn named_bodies(&self) -> Vec<usize> {
        let mut named = Vec::new();
        let mut note = |body: &mut usize| named.push(*body);
        self.drives.clone().visit_bodies(&mut note);
        self.scene.stages.iter().for_each(|stage| stage.clone().visit_named(&mut note));
        named
    }

    /// Each body's need at its present speed and, with `as_sought`, at its reach in the last search.
    pub fn needs(&self, as_sought: bool) -> Vec<Need> {
        let (step, extent) = (self.schedule.setting(&self.scene).step, self.extent());
        let need = |(body, speed)| {
            let sought = as_sought.then(|| self.reach.distances[body]).flatten();
            let reach = self.reach.expected(body, speed, step).max(sought.unwrap_or(0.0));
            Need { extent: extent(body, reach), reach }
        };
        self.present_speeds().into_iter().enumerate().map(need).collect()
    }

    /// A copy of one body, with all that goes with it.
    pub fn traveller(&self, body: usize) -> Traveller {
        Traveller {
            id: self.share.id(body) as u32,
            name: self.scene.names[body].clone(),
            body: self.scene.bodies[body].clone(),
            present: self.scene.present[body],
            grain: self.grains[body],
            origin: self.origins[body],
            resultant: self.resultants[body],
            threat: self.reach.threats[body],
        }
    }

    /// Gives up the contacts with their warm starts: for each of `ranks`, those that `route` sends
    /// there.
    pub fn deal_contacts(
        &mut self,
        ranks: usize,
        route: impl Fn([u32; 2]) -> usize,
    ) -> Vec<SavedContacts> {
        let saved = self.contacts.save();
        (self.contacts, self.last_problem) = (Contacts::new(self.contacts.step), None);
        let ids = |pair: [u32; 2]| pair.map(|body| self.share.id(body as usize) as u32);
        saved.deal(ranks, |pair| Some((route(pair), ids(pair))))
    }

    /// Goes on with other bodies: those of `share`, in its order. Contacts between bodies that are
    /// not both there were out of reach, and are dropped.
    pub fn take_over(
        &mut self,
        share: Share,
        travellers: Vec<Traveller>,
        contacts: Vec<SavedContacts>,
        solver: Box<dyn Solver>,
    ) {
        let mut renumber = |id: &mut usize| *id = share.find(*id).expect("all ranks hold it");
        self.drives.visit_bodies(&mut |body| *body = self.share.id(*body));
        self.drives.visit_bodies(&mut renumber);
        self.scene.stages = self.script.get_or_insert_with(|| self.scene.stages.clone()).clone();
        for stage in &mut self.scene.stages {
            stage.visit_named(&mut renumber);
            stage.keep_listed(|id| share.find(id));
        }

        let Self { scene, grains, origins, resultants, .. } = self;
        (*grains, *origins, *resultants) = Default::default();
        (scene.names, scene.present) = Default::default();
        scene.bodies = Vec::with_capacity(travellers.len());
        let mut threats = Vec::new();
        for Traveller { name, body, present, grain, origin, resultant, threat, .. } in travellers {
            let index = scene.add(name, body);
            scene.present[index] = present;
            grains.push(grain);
            origins.push(origin);
            resultants.push(resultant);
            threats.push(threat);
        }
        self.reach = self.reach.of_others(&self.scene.bodies);
        self.reach.threats = threats;

        let here = |id: u32| Some(share.find(id as usize)? as u32);
        let contacts = SavedContacts::join(contacts, self.contacts.step)
            .map(|all| all.renumbered(|[a, b]| Some([here(a)?, here(b)?])))
            .and_then(|all| all.restore(&self.scene.bodies));
        self.contacts = contacts.expect("contacts that ranks hand over are sound");
        (self.share, self.solver) = (share, solver);
    }
}

impl Simulation {
    /// [`Need::extent`] for a body and its reach.
    fn extent(&self) -> impl Fn(usize, f64) -> f64 {
        let extent = granum_detect::extent(self.schedule.setting(&self.scene).laws);
        move |body, reach| extent(&self.scene.bodies[body], reach)
    }

    /// Whether a body here could meet, within the present reach, one that its ranks do not hold.
    pub(super) fn is_outgrown(&self) -> bool {
        let Some(subdomain) = self.share.subdomain() else { return false };
        let extent = self.extent();
        let mut reaches = self.scene.bodies.iter().zip(&self.reach.distances).enumerate();
        reaches.any(|(index, (body, reach))| {
            reach.is_some_and(|r| !subdomain.covers(index, body.pose.position, extent(index, r)))
        })
    }

    /// Takes a step on ranks. One that outgrows the halo is begun again with a wider one.
    pub(super) fn advance_on_ranks(
        &mut self,
        subdomain: Arc<dyn Subdomain>,
    ) -> Result<(), StepError> {
        self.repartition(|simulation| subdomain.balance(simulation));
        drop(subdomain);
        let mut again = false;
        loop {
            let bodies = self.scene.bodies.iter();
            let start: Vec<_> = bodies.map(|body| (body.pose, body.velocity)).collect();
            let (result, subdomain) = (self.advance(), self.share.subdomain().cloned());
            let (Err(StepError::Outgrown), Some(subdomain)) = (&result, subdomain) else {
                return result;
            };
            for (body, state) in self.scene.bodies.iter_mut().zip(start) {
                (body.pose, body.velocity) = state;
            }
            self.repartition(|simulation| subdomain.widen(simulation, again));
            again = true;
        }
    }

    fn repartition(&mut self, work: impl FnOnce(&mut Self)) {
        let clock = std::time::Instant::now();
        work(self);
        self.timings.partition += clock.elapsed();
    }
}
