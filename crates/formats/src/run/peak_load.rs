//! Finds the steps at which the force network is worth drawing: those of the greatest load so far.
//!
//! A picture takes far longer than a step, so a run draws one only when the load has grown by a
//! good share, or when a repeated peak is twice as far into its drive as the one that was drawn.

use granum_sim::{Control, DriveState, Simulation};
use serde::{Deserialize, Serialize};

/// A load has grown if it is this many times that of the last picture.
const GROWTH: f64 = 1.03;
/// The force on a moving body is averaged over about this many steps, so that no impact counts as
/// its peak.
const SMOOTHING_STEPS: f64 = 10.0;
/// The fewest steps between two pictures of a force that keeps growing.
const LEAST_PAUSE: u64 = 50;

/// What loads the grains. An applied load that varies says more than a body's resistance does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum LoadKind {
    #[default]
    None,
    Resistance,
    Applied,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct PeakLoadFinder {
    /// The load of the last picture, in N, with its kind, its time and its step.
    load: f64,
    kind: LoadKind,
    time: f64,
    step: u64,
    /// The running mean of the resistance, in N.
    mean_resistance: f64,
}

impl PeakLoadFinder {
    /// Call after every step. Returns the load in N if the force network should be drawn now.
    pub(super) fn add_step(&mut self, simulation: &Simulation) -> Option<f64> {
        let resistance = resistance(simulation);
        self.mean_resistance += (resistance - self.mean_resistance) / SMOOTHING_STEPS;
        let is_greater = |kind, load| kind > self.kind || load > GROWTH * self.load;
        let (kind, load) = match applied_peak(simulation) {
            Some(AppliedPeak { load, since }) => {
                let is_later = simulation.time() - since >= 2.0 * (self.time - since);
                let is_repeated = GROWTH * load >= self.load && is_later;
                (is_greater(LoadKind::Applied, load) || is_repeated)
                    .then_some((LoadKind::Applied, load))?
            }
            None => {
                let load = resistance.min(self.mean_resistance);
                let is_due = simulation.steps() >= self.step.saturating_add(LEAST_PAUSE);
                let counts = self.kind <= LoadKind::Resistance && load > 0.0 && is_due;
                (counts && is_greater(LoadKind::Resistance, load))
                    .then_some((LoadKind::Resistance, load))?
            }
        };
        (self.kind, self.load) = (kind, load);
        (self.time, self.step) = (simulation.time(), simulation.steps());
        Some(if kind == LoadKind::Applied { load } else { resistance })
    }

    /// Whether the present load exceeds that of the last picture, as when a run ends on a ramp.
    pub(super) fn is_exceeded(&self, simulation: &Simulation) -> bool {
        let applied = applied(simulation, simulation.time(), simulation.time_step());
        match self.kind {
            LoadKind::Applied => applied > GROWTH * self.load,
            _ => resistance(simulation).min(self.mean_resistance) > self.load,
        }
    }
}

struct AppliedPeak {
    /// In N.
    load: f64,
    /// When the latest of its drives began, in s.
    since: f64,
}

/// The applied load, if it has risen up to now and rises no further.
fn applied_peak(simulation: &Simulation) -> Option<AppliedPeak> {
    let (time, step) = (simulation.time(), simulation.time_step());
    let [before, load, after] =
        [-step, 0.0, step].map(|ahead| applied(simulation, ahead + time, step));
    let since = simulation.drive_states().map(|drive| drive.since()).fold(f64::MIN, f64::max);
    (load > before && load >= after).then_some(AppliedPeak { load, since })
}

/// The sum of the magnitudes, at `time`, of the applied forces that vary within a `step` of now.
fn applied(simulation: &Simulation, time: f64, step: f64) -> f64 {
    let forces = simulation.drive_states().filter(|drive| !drive.dof().is_rotation());
    let varying = forces.filter_map(|drive| {
        let [before, now, after] =
            [-step, 0.0, step].map(|it| drive.load_at(simulation.time() + it));
        drive.load_at(time).filter(|_| before != now || now != after)
    });
    varying.map(f64::abs).sum()
}

/// The sum of the contact forces against the bodies that move as they are prescribed to, in N.
fn resistance(simulation: &Simulation) -> f64 {
    let is_moving = |drive: &DriveState| {
        let time = simulation.time() - drive.since();
        match drive.control() {
            Control::Velocity(velocity) | Control::LimitedVelocity { velocity, .. } => {
                velocity.at(time) != 0.0
            }
            Control::Displacement(path) => path.at(time) != path.at(time - simulation.time_step()),
            _ => false,
        }
    };
    let moving = simulation.drive_states().filter(|it| !it.dof().is_rotation() && is_moving(it));
    moving.map(|drive| simulation.force_on(drive.body()).linear[drive.dof().axis()].abs()).sum()
}
