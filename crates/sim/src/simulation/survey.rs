//! The whole scene as the leader sees it, a little at a time, and the other ranks' part in that.

use std::borrow::Cow;

use glam::DVec3;
use granum_core::{Body, Contact, Pose, Twist};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Simulation;
use crate::ranks::{Order, Share, decode};

/// The most bodies of a survey that the leader holds at once.
const BODIES_PER_BATCH: usize = 4096;

/// One body in a survey.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each field is what the accessor of that name gives")]
pub struct Sighting<'a> {
    pub id: usize,
    pub name: Cow<'a, str>,
    pub mass: f64,
    pub size: f64,
    pub pose: Pose,
    pub velocity: Twist,
    pub force: DVec3,
    pub displacement: DVec3,
    pub is_present: bool,
    pub is_grain: bool,
    pub subdomain: Option<u32>,
    /// Only in a survey with shapes.
    pub body: Option<Cow<'a, Body>>,
}

/// Two bodies that press on each other.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Link {
    /// Their ids.
    pub bodies: [usize; 2],
    /// The [ends](Simulation::link_ends) of their first contact.
    pub ends: [DVec3; 2],
    /// In N.
    pub force: f64,
}

#[doc(hidden)]
impl Simulation {
    /// What this process has of the run.
    pub fn share(&self) -> &Share {
        &self.share
    }

    /// The number of bodies in the whole scene.
    pub fn body_count(&self) -> usize {
        self.share.total().unwrap_or(self.scene.bodies.len())
    }

    /// Visits every body of the whole scene, in its order.
    pub fn survey(&self, shapes: bool, mut visit: impl FnMut(Sighting)) {
        self.share.order(Order::Survey { shapes });
        let count = self.body_count();
        for first in (0..count).step_by(BODIES_PER_BATCH) {
            let here = self.share.among(first..count.min(first + BODIES_PER_BATCH));
            let own = here.filter(|&i| self.share.owns(i)).map(|i| self.sighting(i, shapes));
            let mut batch = Vec::new();
            self.share.stream(own.collect(), |some| batch.extend(some));
            batch.sort_by_key(|sighting| sighting.id);
            batch.into_iter().for_each(&mut visit);
        }
    }

    fn sighting(&self, index: usize, shapes: bool) -> Sighting<'_> {
        let body = &self.scene.bodies[index];
        Sighting {
            id: self.share.id(index),
            name: Cow::Borrowed(&self.scene.names[index]),
            mass: body.mass(),
            size: body.size(),
            pose: body.pose,
            velocity: body.velocity,
            force: self.force_on(index).linear,
            displacement: self.displacement(index),
            is_present: self.scene.present[index],
            is_grain: self.grains[index],
            subdomain: self.subdomains().get(index).copied(),
            body: shapes.then_some(Cow::Borrowed(body)),
        }
    }

    /// Visits every loaded pair of the whole scene.
    pub fn survey_links(&self, mut visit: impl FnMut(Link)) {
        self.share.order(Order::SurveyLinks);
        let mut forces = self.contact_forces();
        let link = |points: &[Contact]| Link {
            bodies: points[0].bodies.map(|body| self.share.id(body as usize)),
            ends: self.link_ends(&points[0]),
            force: forces.by_ref().take(points.len()).sum::<DVec3>().length(),
        };
        let links = self.contacts().chunk_by(|a, b| a.bodies == b.bodies).map(link);
        let loaded = links.filter(|link| link.force > 0.0).collect();
        self.share.stream(loaded, |links| links.into_iter().for_each(&mut visit));
    }

    /// The ends of the line that shows a contact: a grain's centre, or the point on any other body.
    pub fn link_ends(&self, contact: &Contact) -> [DVec3; 2] {
        [0, 1].map(|side| {
            let index = contact.bodies[side] as usize;
            let centre = self.scene.bodies[index].pose.position;
            if self.grains[index] { centre } else { centre + contact.arms[side] }
        })
    }

    /// Joins in what the leader does, until it has an errand or dismisses this rank.
    pub fn follow<Errand: DeserializeOwned>(&mut self) -> Option<Errand> {
        loop {
            // Results and errors are the same on all ranks, and the leader reports them.
            match self.share.wire()?.hear() {
                Order::Step => drop(self.step()),
                Order::IndicatorRow { full } => drop(self.indicator_row(full)),
                Order::SubdomainRows => drop(self.subdomain_rows()),
                Order::OverlapWarning => drop(self.overlap_warning()),
                Order::Survey { shapes } => self.survey(shapes, |_| {}),
                Order::SurveyLinks => self.survey_links(|_| {}),
                Order::Errand(errand) => return Some(decode(&errand)),
                Order::Leave => return None,
            }
        }
    }
}
