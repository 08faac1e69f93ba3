//! When the time loop looks for contacts, and how it learns that it has missed some.

use std::time::Instant;

use granum_core::Twist;
use granum_detect::{FastBody, interaction_radius};
use rayon::prelude::*;

use super::error::Interruption;
use super::speculative_margin::neighbour_speeds;
use super::{CONTACTS_PER_TASK, Simulation, StepError};
use crate::state::ContactState;

/// More than this many bodies, each with a reach of this many times its size, would fill the memory
/// with contacts.
const RUNAWAY_BODIES: usize = 1000;
const RUNAWAY_SIZES: f64 = 10.0;

impl Simulation {
    /// Finds the contacts within the bodies' present reaches.
    pub(super) fn detect(&mut self) -> Result<(), Interruption> {
        self.check_reaches()?;
        let clock = Instant::now();
        let laws = self.state.schedule.parameters(&self.scene).laws;
        // An overlap that is there when a stage begins was not made by a step, and so it stays.
        let new = match self.state.schedule.current().steps {
            0 => ContactState::default().keeping_overlap(),
            _ => ContactState::default(),
        };
        self.contacts.detect(&self.table.bodies, &self.margins.reaches, laws, &*self.ranks, new);
        self.timings.detect += clock.elapsed();
        self.state.totals.detections += 1;
        Ok(())
    }

    /// Finds the contacts that the present velocities could close within a step.
    pub(super) fn detect_in_place(&mut self) -> Result<(), Interruption> {
        self.margins.forecast(&self.table, &self.present_speeds(), self.parameters().step);
        self.detect()
    }

    /// Looks for contacts that the `fast` bodies close at these `velocities` within `horizon`
    /// seconds. Returns whether the contacts have changed so that the step must be solved again.
    pub(super) fn detect_missed(
        &mut self,
        fast: &[FastBody],
        velocities: &[Twist],
        horizon: f64,
    ) -> Result<bool, Interruption> {
        self.check_reaches()?;
        if !self.may_penetrate(fast, velocities, horizon) {
            return Ok(false);
        }
        let loaded = self.contacts.loaded();
        self.detect()?;
        let contacts = self.contacts().par_iter().with_min_len(CONTACTS_PER_TASK);
        let (new, margins) = (contacts.filter(|contact| contact.previous.is_none()), &self.margins);
        let missed = new.any(|at| margins.would_penetrate(at, |body| velocities[body], horizon));
        Ok(self.ranks.reduce().any(missed || self.contacts.loaded() != loaded))
    }

    /// Whether one of the `fast` bodies sinks into another body within `horizon` seconds. Most hit
    /// nothing, and a search around them alone spares a whole detection.
    pub(super) fn may_penetrate(
        &mut self,
        fast: &[FastBody],
        velocities: &[Twist],
        horizon: f64,
    ) -> bool {
        let (clock, margins) = (Instant::now(), &self.margins);
        let found = self.contacts.probe(fast, self.parameters().laws, &*self.ranks, |contact| {
            margins.would_penetrate(contact, |body| velocities[body], horizon)
        });
        self.timings.detect += clock.elapsed();
        self.ranks.reduce().any(found)
    }

    /// Notes the speed of each body's fastest neighbour, for the next step's forecast.
    pub(super) fn note_neighbour_speeds(&mut self, speeds: &[f64]) {
        let mut fastest = neighbour_speeds(self.contacts(), speeds);
        self.ranks.max_over_copies(&mut fastest);
        for (history, speed) in self.table.histories.iter_mut().zip(fastest) {
            history.neighbour_speed = speed;
        }
    }

    /// The speed of each body's fastest point now, in m/s.
    pub(super) fn present_speeds(&self) -> Vec<f64> {
        let bodies = &self.table.bodies;
        self.margins.speeds(bodies, |body| bodies[body].velocity)
    }

    /// The name of a `body` that this process holds, or else the one that another rank gives.
    pub(super) fn agreed_name(&self, body: Option<usize>) -> String {
        let name = body.map(|body| self.table.names[body].clone());
        self.ranks.reduce().first(name).unwrap_or_default()
    }

    /// Refuses reaches whose contacts the memory cannot hold, or that the ranks do not cover.
    fn check_reaches(&self) -> Result<(), Interruption> {
        let ownership = self.ownership();
        let runaways = self.margins.beyond(RUNAWAY_SIZES).filter(|&body| ownership.owns(body));
        let runaways: Vec<usize> = runaways.take(RUNAWAY_BODIES + 1).collect();
        if self.ranks.reduce().sum(runaways.len()) > RUNAWAY_BODIES {
            let body = self.agreed_name(runaways.last().copied());
            return Err(StepError::TooFast { body, step: self.steps() + 1 }.into());
        }
        let radius = interaction_radius(self.parameters().laws);
        match self.ranks.covers(&self.table.bodies, &self.margins.reaches, &radius) {
            true => Ok(()),
            false => Err(Interruption::NotCovered),
        }
    }
}
