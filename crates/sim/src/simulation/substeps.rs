//! Dividing a step where its solve is hard.
//!
//! In a shorter step the forces change less, so the warm start is closer, and elastic contacts are
//! softer beside the grains' inertia. Two half steps therefore converge where more sweeps of the
//! whole step would not. The number of substeps follows from counts of sweeps alone, so it is the
//! same on every machine and after a restart.

use std::sync::Arc;

use granum_core::Wrench;

use super::step::TimeSpan;
use super::{Simulation, StepError, StepReport};

/// Substeps are joined again once all have taken less than this share of the sweeps that would
/// divide them. A substep of twice the length takes about three times the sweeps.
const EASY_SHARE: f64 = 0.3;

impl Simulation {
    /// Moves the bodies over one step of the present stage, in as many substeps as it needs.
    pub(super) fn take_substeps(&mut self) -> Result<StepReport, StepError> {
        let (whole, stepping) = (self.next_span(), self.scene.stepping);
        let most = if self.solver.accuracy().is_some() { stepping.max_substeps } else { 1 };
        let mut count = self.state.substeps.clamp(1, most);
        let (mut done, mut all_easy) = (0, true);
        let mut whole_report = StepReport { converged: true, ..StepReport::default() };
        self.table.histories.iter_mut().for_each(|body| body.resultant = Wrench::default());
        while done < count {
            let step = whole.step / f64::from(count);
            let joins = all_easy && count > 1 && done + 1 == count;
            let span = TimeSpan {
                start: whole.start + f64::from(done) * step,
                step,
                next_step: if joins { 2.0 * step } else { step },
                divide_after: (count < most).then_some(stepping.divide_after),
                ..whole
            };
            self.last_problem = None;
            let report = Arc::clone(&self.ranks).advance(self, span)?;
            if span.is_rejected(&report) {
                (count, done, all_easy) = (2 * count, 2 * done, false);
                continue;
            }
            all_easy &= f64::from(report.sweeps) < EASY_SHARE * f64::from(stepping.divide_after);
            whole_report.add_substep(&report);
            self.state.substeps = if joins { count / 2 } else { count };
            done += 1;
        }
        self.contacts.set_step(whole.step);
        Ok(whole_report)
    }
}
