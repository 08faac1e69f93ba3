//! Fade-outs: a few sweeps in which the momentum and the normal step shrink.
//!
//! Momentum removes the smooth error, but keeps a few contacts oscillating. And under high friction the
//! sweeps of a sliding grain can circle its solution for good, even without momentum. Short normal
//! steps damp both, so a fade-out about halves the largest error of a contact in ballast.
//!
//! A solve that runs out of sweeps ends on a fade-out. Before that it is cut into stretches, which grow
//! with the solve. Halfway through each, the loop looks at the momentum. If it has restarted lately,
//! contacts are oscillating, and the stretch ends in a fade-out and a check. Otherwise it runs on,
//! because a smooth and ill-conditioned problem needs long runs of momentum.

use std::ops::Range;

use granum_core::{Acceleration, SolverSettings};

/// The share of the exact normal step, `1 / W_nn`, that a sweep takes under momentum. A share below 1
/// damps the contacts that would oscillate, and halves the residual that 300 accelerated sweeps leave
/// in tamped ballast.
pub const NORMAL_STEP: f64 = 0.7;
/// The normal step of a fade-out's last sweep.
pub const LAST_NORMAL_STEP: f64 = 0.2;
/// A fade-out takes at most the sweeps up to its end over this, so that a short solve has momentum.
const LENGTH_DIVISOR: u32 = 8;
/// A stretch has at least the sweeps before it over this.
const GROWTH_DIVISOR: u32 = 2;
/// A restart is recent if the momentum has run for less than a stretch over this.
const RECENT_DIVISOR: u32 = 3;

/// The normal step outside the fade-outs.
pub fn usual_normal_step(acceleration: Acceleration) -> f64 {
    if acceleration == Acceleration::Momentum { NORMAL_STEP } else { 1.0 }
}

/// The next fade-out, as an iteration sees it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FadeOut {
    /// Its sweeps.
    pub length: u32,
    /// The sweeps that follow this iteration until the fade-out ends.
    pub left: u32,
}

impl FadeOut {
    /// The momentum in place of `beta`. The last iteration of a fade-out has none.
    pub fn beta(self, beta: f64) -> f64 {
        let (left, length) = (f64::from(self.left), f64::from(self.length));
        if self.left == 0 { 0.0 } else { beta.min(left / (left + 0.5 * length)) }
    }

    /// The normal step in place of `usual`.
    pub fn normal_step(self, usual: f64) -> f64 {
        if self.left >= self.length {
            return usual;
        }
        let share = f64::from(self.left) / f64::from(self.length);
        LAST_NORMAL_STEP + share * (usual - LAST_NORMAL_STEP)
    }
}

/// When the fade-outs of one solve end.
#[derive(Clone, Debug)]
pub struct FadeOutSchedule {
    longest: u32,
    shortest_stretch: u32,
    inner_sweeps: u32,
    limit: u32,
    /// The sweeps at the start and at the end of the next stretch to be decided on.
    stretch: Range<u32>,
    /// The sweeps at the end of the next fade-out.
    end: u32,
}

impl FadeOutSchedule {
    /// The schedule of a solve of at most `limit` sweeps.
    pub fn new(settings: &SolverSettings, limit: u32) -> Self {
        let SolverSettings { acceleration, inner_sweeps, sweeps, ref tuning, .. } = *settings;
        let longest =
            if acceleration == Acceleration::Momentum { tuning.fade_out_sweeps } else { 0 };
        // A solve with a fixed number of sweeps has no earlier check to pass.
        let repeats = longest > 0 && tuning.fade_out_every > 0 && sweeps.is_none();
        let shortest_stretch = if repeats { tuning.fade_out_every } else { u32::MAX };
        let mut schedule =
            Self { longest, shortest_stretch, inner_sweeps, limit, stretch: 0..0, end: limit };
        schedule.next_stretch();
        schedule
    }

    fn next_stretch(&mut self) {
        let start = self.stretch.end;
        // A stretch holds whole iterations.
        let sweeps = self.shortest_stretch.max(start / GROWTH_DIVISOR);
        let sweeps = sweeps.checked_next_multiple_of(self.inner_sweeps).unwrap_or(u32::MAX);
        self.stretch = start..start.saturating_add(sweeps);
    }

    /// Whether it is time to [`decide`](Self::decide), now that `sweeps` sweeps are done.
    pub fn is_halfway(&self, sweeps: u32) -> bool {
        self.stretch.end < self.limit && sweeps >= self.stretch.start.midpoint(self.stretch.end)
    }

    /// Ends this stretch in a fade-out if the momentum restarted lately, which was `run` iterations
    /// ago.
    pub fn decide(&mut self, run: u32) {
        let recent = (self.stretch.end - self.stretch.start) / RECENT_DIVISOR;
        if run.saturating_mul(self.inner_sweeps) < recent {
            self.end = self.stretch.end;
        }
        self.next_stretch();
    }

    /// The fade-out for the next iteration, after which `sweeps` sweeps are done.
    pub fn advance(&mut self, sweeps: u32) -> FadeOut {
        if sweeps > self.end {
            self.end = self.limit;
        }
        FadeOut { length: self.longest.min(self.end / LENGTH_DIVISOR), left: self.end - sweeps }
    }
}
