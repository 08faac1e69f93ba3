//! Where a run stands among its stages, and when each ends.

use glam::DVec3;
use granum_core::Body;
use serde::{Deserialize, Serialize};

use super::ranks::Ranks;
use super::rest::{Agitation, fastest_spinner};
use super::stall;
use crate::scene::{Condition, STEP_SLACK, Scene, Stage, StageParameters, steps_in};
use crate::state::BodyTable;

/// Steps that rest must last, unless the stage says how long.
const REST_STEPS: u64 = 50;
/// A speed that rises by less than this share of the threshold is steady.
const STEADY: f64 = 1e-3;
/// The time from one review of a motion that may never end to the next, in s.
const REVIEW_PERIOD: f64 = 1.0;
/// A speed that keeps this share of itself from one review to the next is not slowing down.
pub(super) const UNCHANGED: f64 = 0.999;

/// A stage that has begun.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StageRecord {
    /// Its name.
    pub name: String,
    /// The steps taken before it.
    pub first_step: u64,
    /// When it began, in s.
    pub start_time: f64,
    /// The steps taken in it.
    pub steps: u64,
    /// Whether its stop condition was met, if it has one.
    pub reached: Option<bool>,
    /// Once it has ended, a sentence on a body that its force limit held back, if any was.
    #[serde(default)]
    pub stall: Option<String>,
    /// What has looked wrong during it, a sentence each: bodies that it added into others, bodies that
    /// were lost, and why it ended early. The list only grows.
    #[serde(default)]
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct StageSchedule {
    /// The last one is under way. There is one from the start.
    pub records: Vec<StageRecord>,
    /// Where the body whose displacement ends the stage was at its start.
    origin: DVec3,
    /// The steps for which the stop condition has held.
    held: u64,
    /// The speed when it began to hold, in m/s.
    first_speed: f64,
    /// The [`stall::positions`] at the stage's start.
    #[serde(default)]
    starts: Vec<DVec3>,
    /// The speed at the last review, in m/s, if spin alone has kept the bodies from rest since then.
    /// Otherwise it is zero.
    #[serde(default)]
    spin_speed: f64,
    /// Whether the stage has been ended because its stop condition can never be met.
    #[serde(default)]
    is_abandoned: bool,
}

impl StageSchedule {
    pub fn current(&self) -> &StageRecord {
        &self.records[self.records.len() - 1]
    }

    pub fn stage<'a>(&self, scene: &'a Scene) -> &'a Stage {
        &scene.stages[self.records.len() - 1]
    }

    pub fn parameters<'a>(&self, scene: &'a Scene) -> StageParameters<'a> {
        scene.stages[..self.records.len()]
            .iter()
            .fold(scene.parameters(), StageParameters::changed_by)
    }

    pub fn steps(&self) -> u64 {
        self.records.last().map_or(0, |stage| stage.first_step + stage.steps)
    }

    /// The time, in s. It is a product rather than a sum over steps, which would gather rounding errors.
    pub fn time(&self, scene: &Scene) -> f64 {
        let Some(stage) = self.records.last() else { return scene.start_time };
        stage.start_time + stage.steps as f64 * self.parameters(scene).step
    }

    pub fn begin_stage(&mut self, scene: &Scene, bodies: &[Body]) {
        let stage = &scene.stages[self.records.len()];
        self.records.push(StageRecord {
            name: stage.name.clone(),
            first_step: self.steps(),
            start_time: self.time(scene),
            steps: 0,
            reached: stage.until.map(|_| false),
            stall: None,
            warnings: Vec::new(),
        });
        self.starts = stall::positions(bodies, stage);
        (self.held, self.spin_speed, self.is_abandoned) = (0, 0.0, false);
        if let Some(Condition::Displacement { body, .. }) = stage.until {
            self.origin = bodies[body].pose.position;
        }
    }

    /// Adds a warning to the present stage.
    pub fn warn(&mut self, warning: String) {
        if let Some(record) = self.records.last_mut() {
            record.warnings.push(warning);
        }
    }

    /// Whether motions that may never end are reviewed after the step that is about to be counted.
    pub fn is_review_due(&self, scene: &Scene) -> bool {
        let period = steps_in(REVIEW_PERIOD, self.parameters(scene).step);
        (self.current().steps + 1).is_multiple_of(period)
    }

    /// Ends a stage that would otherwise wait for ever, for this `reason`.
    fn abandon(&mut self, scene: &Scene, reason: &str) {
        let stage = self.stage(scene);
        if stage.duration.is_none() && !std::mem::replace(&mut self.is_abandoned, true) {
            let name = &stage.name;
            self.warn(format!("stage {name:?} was ended without its stop condition, as {reason}"));
        }
    }

    /// Counts a step, and decides whether it ends the stage.
    pub fn count_step(&mut self, scene: &Scene, table: &BodyTable, ranks: &dyn Ranks) {
        let reached =
            self.current().reached.map(|was| was || self.condition_holds(scene, table, ranks));
        if let Some(record) = self.records.last_mut() {
            record.steps += 1;
            record.reached = reached;
        }
        if self.is_stage_end(scene) {
            let (starts, step) = (std::mem::take(&mut self.starts), self.parameters(scene).step);
            let stall =
                stall::describe(table, self.stage(scene), &starts, self.current().steps, step);
            if let Some(record) = self.records.last_mut() {
                record.stall = record.stall.take().or(stall);
            }
        }
    }

    /// Whether the stop condition has now held for long enough.
    fn condition_holds(&mut self, scene: &Scene, table: &BodyTable, ranks: &dyn Ranks) -> bool {
        let (stage, step) = (self.stage(scene), self.parameters(scene).step);
        let force_on = |body: usize, along: DVec3| {
            table.histories[body].resultant.linear.dot(along).abs() / step
        };
        let hold = stage.hold.map(|hold| steps_in(hold, step));
        if let Some(body) = self.watched_in_vain(scene, table) {
            self.abandon(scene, &format!("body {:?} is lost", table.names[body]));
        }
        if matches!(stage.until, Some(Condition::Force { .. } | Condition::Stress { .. }))
            && self.is_review_due(scene)
            && Agitation::of(table, ranks).are_all_lost
        {
            self.abandon(scene, "every free body is lost");
        }
        let holds = match stage.until {
            None => false,
            Some(Condition::Rest { speed }) => {
                let agitation = Agitation::of(table, ranks);
                if agitation.are_all_lost {
                    self.abandon(scene, "every free body is lost");
                    return false;
                }
                if self.spins_for_ever(scene, agitation, speed) {
                    let name = fastest_spinner(table, ranks);
                    let reason =
                        format!("only spin is left, and nothing slows it: body {name:?} has most");
                    self.abandon(scene, &reason);
                }
                return self.rest_holds(agitation.speed, speed, hold.unwrap_or(REST_STEPS));
            }
            Some(Condition::Displacement { body, direction, distance }) => {
                let moved = (table.bodies[body].pose.position - self.origin).dot(direction);
                moved.abs() >= distance * (1.0 - 1e-9)
            }
            Some(Condition::Force { body, direction, force }) => force_on(body, direction) >= force,
            Some(Condition::Stress { body, direction, stress, area }) => {
                force_on(body, direction) >= stress * area.measure(&table.bodies)
            }
        };
        self.held = if holds { self.held + 1 } else { 0 };
        self.held >= hold.unwrap_or(1)
    }

    /// The body that the stop condition watches, if it is lost and so can no longer meet it.
    fn watched_in_vain(&self, scene: &Scene, table: &BodyTable) -> Option<usize> {
        let body = match self.stage(scene).until? {
            Condition::Rest { .. } => return None,
            Condition::Force { body, .. } | Condition::Stress { body, .. } => body,
            Condition::Displacement { body, direction, .. } => {
                let motions = [table.bodies[body].velocity.linear, self.parameters(scene).gravity];
                let is_across =
                    |motion: &DVec3| motion.dot(direction).abs() <= 1e-6 * motion.length();
                motions.iter().all(is_across).then_some(body)?
            }
        };
        table.histories[body].is_lost.then_some(body)
    }

    /// Whether spin alone has kept the speed over the `threshold` from one review to the next, without
    /// slowing. No friction acts on a ball that spins about its point of contact.
    fn spins_for_ever(&mut self, scene: &Scene, agitation: Agitation, threshold: f64) -> bool {
        if agitation.travel >= threshold || agitation.speed < threshold {
            self.spin_speed = 0.0;
        } else if self.is_review_due(scene) {
            let earlier = std::mem::replace(&mut self.spin_speed, agitation.speed);
            return earlier > 0.0 && agitation.speed >= UNCHANGED * earlier;
        }
        false
    }

    /// Whether the `speed` has stayed below the `threshold` for `hold` steps without rising. Bodies
    /// that have only just been released are slow too, but they gather speed.
    fn rest_holds(&mut self, speed: f64, threshold: f64, hold: u64) -> bool {
        if self.held == 0 {
            self.first_speed = speed;
        }
        self.held = if speed < threshold { self.held + 1 } else { 0 };
        if self.held < hold.max(2) {
            return false;
        }
        self.held = 0;
        speed <= self.first_speed + STEADY * threshold
    }

    pub fn is_stage_end(&self, scene: &Scene) -> bool {
        let limit =
            self.stage(scene).duration.map(|time| steps_in(time, self.parameters(scene).step));
        self.is_abandoned
            || self.current().reached == Some(true)
            || limit.is_some_and(|n| self.current().steps >= n)
    }

    pub fn is_finished(&self, scene: &Scene) -> bool {
        let elapsed =
            self.time(scene) - scene.start_time + STEP_SLACK * self.parameters(scene).step;
        self.records.len() == scene.stages.len() && self.is_stage_end(scene)
            || self.steps() > 0 && scene.duration.is_some_and(|duration| elapsed >= duration)
    }

    /// Whether this could be a schedule of `scene`.
    pub fn fits(&self, scene: &Scene) -> bool {
        let counts = |stage: &StageRecord| stage.first_step.max(stage.steps) < u64::MAX / 4;
        (1..=scene.stages.len()).contains(&self.records.len())
            && self.records.iter().all(|stage| counts(stage) && stage.start_time.is_finite())
            && self.held < u64::MAX / 4
    }
}
