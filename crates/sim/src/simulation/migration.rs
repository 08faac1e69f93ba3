//! Taking bodies and contacts out of a simulation, and going on with others.
//!
//! Nothing here communicates. An implementation of [`Ranks`] decides what goes where, and sends it.

use std::sync::Arc;
use std::time::Duration;

use granum_core::Solver;
use granum_detect::interaction_radius;
use serde::{Deserialize, Serialize};

use super::contacts::ContactTable;
use super::drives::Drives;
use super::error::Interruption;
use super::fingerprint::Fingerprint;
use super::ranks::{Ranks, SingleRank};
use super::speculative_margin::SpeculativeMargins;
use super::step::TimeSpan;
use super::{BodyRecord, RunState, Simulation, StepReport, Timings};
use crate::indicators::Indicators;
use crate::scene::Scene;
use crate::state::{BodyTable, SavedContacts};

/// The room that a body needs for its next detection.
#[derive(Clone, Copy, Debug)]
pub struct BodyReach {
    /// The body's [`interaction_radius`], in m.
    pub radius: f64,
    /// The part of that radius which allows for the body's motion over a step, in m.
    pub reach: f64,
}

/// A run without its bodies and contacts: what another rank starts from. Bodies go by their ids.
#[derive(Serialize, Deserialize)]
pub struct RunOutline {
    scene: Scene,
    /// The fingerprint never changes, so each rank keeps one part of it for its snapshots.
    fingerprint: Fingerprint,
    state: RunState,
    drives: Drives,
    margins: SpeculativeMargins,
    indicators: Indicators,
    contact_step: f64,
    lacks_first_contacts: bool,
}

#[doc(hidden)]
impl Simulation {
    /// On the leader, which holds the whole scene: gives `send` an outline for each other rank.
    pub fn hand_out_outlines(&mut self, ranks: usize, mut send: impl FnMut(usize, RunOutline)) {
        for rank in 1..ranks {
            let outline = RunOutline {
                scene: self.scene.clone(),
                fingerprint: self.fingerprint.part(rank, ranks),
                state: self.state.clone(),
                drives: self.drives.clone(),
                margins: self.margins.for_bodies(&[]),
                indicators: self.indicators.clone(),
                contact_step: self.contacts.step,
                lacks_first_contacts: self.lacks_first_contacts,
            };
            send(rank, outline);
        }
        self.fingerprint = Arc::new(self.fingerprint.part(0, ranks));
    }

    /// The leader's run, without any body yet.
    pub fn from_outline(outline: RunOutline, solver: Box<dyn Solver>) -> Self {
        Self {
            scene: outline.scene,
            fingerprint: Arc::new(outline.fingerprint),
            table: BodyTable::default(),
            contacts: ContactTable::new(outline.contact_step),
            state: outline.state,
            drives: outline.drives,
            margins: outline.margins,
            indicators: outline.indicators,
            solver,
            ranks: Arc::new(SingleRank::new(0)),
            stages_by_id: None,
            lacks_first_contacts: outline.lacks_first_contacts,
            awaits_first_solve: true,
            last_problem: None,
            timings: Timings::default(),
        }
    }

    /// Moves the bodies over `span`, unless the ranks do not [cover](Ranks::covers) that motion.
    /// The bodies are then put back where they started, and the contacts keep their warm start.
    pub fn attempt(&mut self, span: TimeSpan) -> Result<StepReport, Interruption> {
        let start = self.table.motions();
        let result = self.moreau_jean(span);
        if let Err(Interruption::NotCovered) = result {
            self.table.set_motions(start);
        }
        result
    }

    /// The bodies that a drive or a stage refers to, which every rank has to hold.
    pub fn named_bodies(&self) -> Vec<usize> {
        let mut named = Vec::new();
        let mut note = |body: &mut usize| named.push(*body);
        self.drives.clone().visit_bodies(&mut note);
        self.scene.stages.iter().for_each(|stage| stage.clone().visit_named(&mut note));
        named
    }

    /// The room that each body needs at its present speed. With `keep_last`, that is at least the
    /// room that the last attempt at a step asked for.
    pub fn body_reaches(&self, keep_last: bool) -> Vec<BodyReach> {
        let parameters = self.parameters();
        let radius = interaction_radius(parameters.laws);
        let room = |(body, speed): (usize, f64)| {
            let last = keep_last.then(|| self.margins.reaches[body]).flatten().unwrap_or(0.0);
            let history = &self.table.histories[body];
            let reach = SpeculativeMargins::expected(history, speed, parameters.step).max(last);
            BodyReach { radius: radius(&self.table.bodies[body], reach), reach }
        };
        self.present_speeds().into_iter().enumerate().map(room).collect()
    }

    /// All that another rank needs to go on with the body of this index.
    pub fn migrating_body(&self, body: usize) -> BodyRecord<'_> {
        self.body_record(body, true)
    }

    /// Gives up the contacts: for each of the `ranks`, those that `route` sends there.
    pub fn take_contacts(
        &mut self,
        ranks: usize,
        route: impl Fn([u32; 2]) -> usize,
    ) -> Vec<SavedContacts> {
        let saved = self.contacts.save();
        (self.contacts, self.last_problem) = (ContactTable::new(self.contacts.step), None);
        let ids = |pair: [u32; 2]| pair.map(|body| self.ownership().id(body as usize) as u32);
        saved.split(ranks, |pair| Some((route(pair), ids(pair))))
    }

    /// Goes on with the [migrating](Self::migrating_body) `bodies` that `ranks` holds, in its order.
    /// A contact whose bodies are not both among them was out of reach, and is dropped.
    pub fn take_over(
        &mut self,
        ranks: Arc<dyn Ranks>,
        bodies: Vec<BodyRecord>,
        contacts: Vec<SavedContacts>,
        solver: Box<dyn Solver>,
    ) {
        let (old, new) = (self.ranks.ownership(), ranks.ownership());
        let mut renumber = |id: &mut usize| *id = new.index_of(*id).expect("all ranks hold it");
        self.drives.visit_bodies(&mut |body| *body = old.id(*body));
        self.drives.visit_bodies(&mut renumber);
        let stages_by_id = self.stages_by_id.get_or_insert_with(|| self.scene.stages.clone());
        self.scene.stages = stages_by_id.clone();
        for stage in &mut self.scene.stages {
            stage.visit_named(&mut renumber);
            stage.keep_listed(|id| new.index_of(id));
        }

        self.table = BodyTable::default();
        self.table.bodies.reserve_exact(bodies.len());
        bodies.into_iter().for_each(|record| record.push_onto(&mut self.table));
        self.margins = self.margins.for_bodies(&self.table.bodies);
        self.contacts = SavedContacts::join(contacts, self.contacts.step)
            .and_then(|all| all.renumbered(|id| Some(new.index_of(id as usize)? as u32)))
            .and_then(|all| ContactTable::restore(all, &self.table.bodies))
            .expect("the contacts that ranks hand over are sound");
        (self.ranks, self.solver) = (ranks, solver);
    }

    /// Counts time that was spent on balancing and migration.
    pub fn add_partition_time(&mut self, time: Duration) {
        self.timings.partition += time;
    }
}
