//! What looks like a mistake before the first step.

use glam::DVec3;

use super::Simulation;
use super::speculative_margin::typical_size;
use crate::error::Warning;
use crate::scene::{Control, Drive, StageParameters};

/// The most that a step should move a body at its speed, as a share of the typical size.
const LONGEST_TRAVEL: f64 = 0.25;
/// The most that a load should move a body from rest in a step, as such a share.
const LONGEST_FALL: f64 = 0.02;
const LEAST_STEPS_PER_PERIOD: f64 = 10.0;
/// Typical sizes from here on are more likely millimetres than metres.
const HUGE: f64 = 8.0;

/// Sweeps pass an impulse through a light body in about the root of the mass ratio, so beyond this
/// one a solve needs thousands.
const LARGEST_MASS_RATIO: f64 = 1e6;

/// The longest time step that suits something.
struct StepLimit {
    step: f64,
    cause: String,
}

impl Simulation {
    /// What is probably not meant: deep overlaps, a step too long for the loading, sizes that suggest
    /// millimetres. Ask before the first step. This is a [collective operation](Self#on-ranks).
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = self.scene.warnings.clone();
        warnings.extend(self.overlap_warning());
        warnings.extend(self.sampling_warnings());
        let Some(size) = typical_size(&self.table.bodies) else { return warnings };
        if size >= HUGE {
            let message = format!(
                "a typical body is {size:.0} m across; lengths are in metres, so divide millimetres \
                 by 1,000"
            );
            warnings.push(Warning::new("bodies", message));
        }
        warnings.extend(self.step_warning(size));
        warnings.extend(self.mass_ratio_warning());
        warnings
    }

    /// About a free body that is so much heavier than another that sweeps cannot carry its weight
    /// through that one.
    fn mass_ratio_warning(&self) -> Option<Warning> {
        let bodies = self.table.bodies.iter().zip(&self.table.names);
        let free = bodies.filter(|(body, _)| body.freedom().translations() != DVec3::ZERO);
        let masses = free.map(|(body, name)| (body.mass(), name));
        let (heaviest, heavy) = masses.clone().max_by(|a, b| a.0.total_cmp(&b.0))?;
        let (lightest, light) = masses.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let ratio = heaviest / lightest;
        let message = format!(
            "{heavy:?} has {ratio:.0e} times the mass of {light:?}; at such a mass ratio the solver \
             may not converge where one bears on the other, and they then sink into each other: \
             drive the heavy body by a force and give it less mass, or shorten the time step"
        );
        (ratio > LARGEST_MASS_RATIO).then(|| Warning::new("bodies", message))
    }

    /// A warning about the step that is too long by the largest factor. `size` is the typical body's.
    fn step_warning(&self, size: f64) -> Option<Warning> {
        let scene = &self.scene;
        let speeds = self.present_speeds().into_iter().zip(&self.table.names);
        let fastest = speeds.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(speed, name)| StepLimit {
            step: LONGEST_TRAVEL * size / speed,
            cause: format!("the speed of {name:?}"),
        });
        let mut limits: Vec<_> = fastest.into_iter().collect();
        limits.extend(scene.drives.iter().flat_map(|drive| self.drive_limits(drive, size)));
        let mut worst: Option<(f64, StepLimit)> = None;
        for (stage, StageParameters { step, gravity, .. }) in scene.stage_parameters() {
            limits.extend(stage.drives.iter().flat_map(|drive| self.drive_limits(drive, size)));
            let fall = (LONGEST_FALL * size / gravity.length()).sqrt();
            limits.push(StepLimit { step: fall, cause: "gravity".into() });
            for limit in limits.drain(..) {
                if step / limit.step > worst.as_ref().map_or(1.0, |(step, limit)| step / limit.step)
                {
                    worst = Some((step, limit));
                }
            }
        }
        let (step, StepLimit { step: longest, cause }) = worst?;
        // Rounded down, so that the step which is advised draws no warning.
        let digit = 10f64.powf(longest.log10().floor() - 1.0);
        let longest = (longest / digit * (1.0 + 1e-12)).floor() * digit;
        let stage = scene.stages.iter().find(|it| it.step == Some(step) && step != scene.step);
        let (key, place) = match stage {
            Some(stage) => ("stages", format!(", which stage {:?} sets,", stage.name)),
            None => ("time.step", String::new()),
        };
        let message = format!(
            "a step of {step} s{place} is too long for {cause}; use {longest:.1e} s or less"
        );
        Some(Warning::new(key, message))
    }

    fn drive_limits(&self, drive: &Drive, size: f64) -> [StepLimit; 2] {
        let (body, name) = (&self.table.bodies[drive.body], &self.table.names[drive.body]);
        let (peak, frequency) = (drive.control.signal().peak(), drive.control.signal().frequency());
        let pushed = |force: f64| (LONGEST_FALL * size * body.mass() / force).sqrt();
        let step = match &drive.control {
            _ if drive.dof.is_rotation() => f64::INFINITY,
            Control::Force(_) => pushed(peak),
            Control::Stress { area, .. } => pushed(peak * area.measure(&self.table.bodies)),
            Control::Velocity(_) | Control::LimitedVelocity { .. } => LONGEST_TRAVEL * size / peak,
            Control::Displacement(path) => LONGEST_TRAVEL * size / path.peak_rate(),
        };
        let cause = format!("the {frequency} Hz drive of {name:?}");
        [
            StepLimit { step, cause: format!("the drive of {name:?}") },
            StepLimit { step: (LEAST_STEPS_PER_PERIOD * frequency).recip(), cause },
        ]
    }
}
