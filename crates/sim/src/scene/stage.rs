//! The stages of a run: what each changes, and when it ends.

use glam::DVec3;
use granum_core::{Body, ContactLaws};
use serde::{Deserialize, Serialize};

use super::{Area, Drive};
use crate::check::{self, Checked};

/// A time this share of a step short of an end has reached it: 0.3 s are 3 steps of 0.1 s.
pub(crate) const STEP_SLACK: f64 = 1e-6;
const MOST_STEPS: f64 = 1e12;

/// The steps of `step` seconds that cover `duration`; at least one.
pub(crate) fn steps_in(duration: f64, step: f64) -> u64 {
    (duration / step - STEP_SLACK).ceil().max(1.0) as u64
}

pub(crate) fn check_duration(duration: Option<f64>, step: f64) -> Checked {
    let Some(duration) = duration else { return Ok(()) };
    let countable = check::positive(duration, "duration")? / step <= MOST_STEPS;
    check::require(countable, "duration", &format!("is more than {MOST_STEPS:e} time steps"))
}

/// What a stage waits for. A `direction` is a unit vector; either sense of it counts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Condition {
    /// The free bodies' root-mean-square speed, with their spin, is below `speed` m/s and is not
    /// rising. Bodies that are lost do not count.
    Rest { speed: f64 },
    /// The `body` has moved `distance` m along `direction` since the stage began.
    Displacement { body: usize, direction: DVec3, distance: f64 },
    /// The contacts push the `body` with `force` N along `direction`.
    Force { body: usize, direction: DVec3, force: f64 },
    /// That force over the `area` is `stress` Pa.
    Stress { body: usize, direction: DVec3, stress: f64, area: Area },
}

impl Condition {
    fn validate(&self, bodies: &[Body]) -> Checked {
        let (body, direction, key, threshold) = match *self {
            Self::Rest { speed } => return check::positive(speed, "rest").map(drop),
            Self::Displacement { body, direction, distance } => {
                (body, direction, "displacement", distance)
            }
            Self::Force { body, direction, force } => (body, direction, "force", force),
            Self::Stress { body, direction, stress, area } => {
                area.validate(bodies)?;
                (body, direction, "stress", stress)
            }
        };
        check::require(body < bodies.len(), "body", "the scene has no such body")?;
        check::require(direction.is_normalized(), "axis", "must be a unit vector")?;
        check::positive(threshold, key).map(drop)
    }
}

/// A body that enters the scene.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entrance {
    /// Its index.
    pub body: usize,
    /// Another body, and where this one's centre is put relative to that one's, in m.
    pub beside: Option<(usize, DVec3)>,
}

impl Entrance {
    /// The body with this index enters where it stands.
    pub fn new(body: usize) -> Self {
        Self { body, beside: None }
    }
}

/// A part of a run. What it changes stays so in the stages after it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stage {
    /// Its name in the output.
    pub name: String,
    /// It ends after this many seconds at the latest.
    pub duration: Option<f64>,
    /// It ends once this has held for `hold` seconds.
    pub until: Option<Condition>,
    /// By default 50 steps for rest, and one step otherwise.
    pub hold: Option<f64>,
    /// A new time step, in s.
    pub step: Option<f64>,
    /// A new gravity, in m/s².
    pub gravity: Option<DVec3>,
    /// New contact laws.
    pub laws: Option<ContactLaws>,
    /// New drives. Their signals count time from the stage's start.
    pub drives: Vec<Drive>,
    /// Bodies that enter.
    pub add: Vec<Entrance>,
    /// Indices of the bodies that leave.
    pub remove: Vec<usize>,
}

impl Stage {
    /// A stage that changes nothing and never ends.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Visits the index of each body that it drives, watches, or places another by.
    pub(crate) fn visit_named(&mut self, visit: &mut dyn FnMut(&mut usize)) {
        for Drive { body, control, .. } in &mut self.drives {
            visit(body);
            control.visit_walls(visit);
        }
        match &mut self.until {
            None | Some(Condition::Rest { .. }) => {}
            Some(Condition::Displacement { body, .. } | Condition::Force { body, .. }) => {
                visit(body)
            }
            Some(Condition::Stress { body, area, .. }) => {
                visit(body);
                area.visit_walls(visit);
            }
        }
        let leaders = self.add.iter_mut().filter_map(|entrance| entrance.beside.as_mut());
        leaders.for_each(|(leader, _)| visit(leader));
    }

    /// Keeps the bodies that enter or leave if they have a `new` index, and gives them that.
    pub(crate) fn keep_listed(&mut self, new: impl Fn(usize) -> Option<usize>) {
        let keep = |body: &mut usize| new(*body).map(|index| *body = index).is_some();
        self.add.retain_mut(|entrance| keep(&mut entrance.body));
        self.remove.retain_mut(keep);
    }

    /// `step` is the time step of the stage before.
    pub(crate) fn validate(&self, bodies: &[Body], step: f64) -> Checked {
        check_duration(self.duration, check::positive(self.step.unwrap_or(step), "step")?)?;
        check::vector(self.gravity.unwrap_or_default(), "gravity", check::finite)?;
        check::non_negative(self.hold.unwrap_or_default(), "until.hold")?;
        if let Some(until) = &self.until {
            until.validate(bodies).map_err(|error| error.under("until"))?;
        }
        check::each(&self.drives, "drives", |drive| drive.validate(bodies))?;
        let leaders = self.add.iter().filter_map(|entrance| Some(entrance.beside?.0));
        let mut named = self.add.iter().map(|entrance| entrance.body).chain(leaders);
        let message = "the scene has no such body";
        check::require(named.all(|body| body < bodies.len()), "add", message)?;
        check::require(self.remove.iter().all(|&body| body < bodies.len()), "remove", message)
    }
}
