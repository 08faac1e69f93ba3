//! The GPU's [`Sweeper`]: one iteration of DD-NLGS on the device, Algorithm 1 of Hoang et al. (2011).

use glam::DVec3;
use granum_core::{Acceleration, Evaluation, Problem, SolveError, SolveReport, SolverSettings};
use granum_solver_cpu::internals::{
    AfterCheck, FadeOut, Iteration, NextCheck, SweepParameters, SweepProgress, SweepStart, Sweeper,
};

use crate::domain::DeviceDomain;
use crate::interface::HostInterface;
use crate::stream::SweepRole;
use crate::{GpuError, Traffic};

/// With the interface on the device, the host reads the progress after this many iterations.
const LEAST_READ_INTERVAL: u64 = 8;
/// The interval grows to the iterations done over this, which bounds the share of needless sweeps.
const READ_INTERVAL_DIVISOR: u64 = 8;

/// A problem that has been loaded onto the device.
pub struct GpuSweeper<'a> {
    problem: &'a Problem,
    settings: &'a SolverSettings,
    domain: DeviceDomain<'a>,
    /// The interface, unless it is empty or on the device.
    host: Option<HostInterface>,
    traffic: &'a mut Traffic,
    iterations: u64,
    /// The iterations done when the progress was last read, or the residual checked.
    last_read: u64,
    /// The fade-out that the device has counted down to.
    device_fade_out: FadeOut,
}

impl<'a> GpuSweeper<'a> {
    pub fn new(
        problem: &'a Problem,
        settings: &'a SolverSettings,
        mut domain: DeviceDomain<'a>,
        host: Option<HostInterface>,
        traffic: &'a mut Traffic,
    ) -> Self {
        domain.stream.account(&mut traffic.loading);
        Self {
            problem,
            settings,
            domain,
            host,
            traffic,
            iterations: 0,
            last_read: 0,
            device_fade_out: FadeOut::default(),
        }
    }

    /// Reads the last iteration's progress from the device, if it is worth waiting for.
    fn read_progress(&mut self, next_check: NextCheck) -> Result<Option<SweepProgress>, GpuError> {
        let interval = LEAST_READ_INTERVAL.max(self.last_read / READ_INTERVAL_DIVISOR);
        let is_worth_it = match next_check {
            NextCheck::NotYet => false,
            NextCheck::IfPromising => self.iterations - self.last_read >= interval,
            NextCheck::Certain => self.settings.sweeps.is_none(),
        };
        if !is_worth_it {
            return Ok(None);
        }
        self.last_read = self.iterations;
        Ok(Some(self.domain.read(0)?.0))
    }
}

impl Sweeper for GpuSweeper<'_> {
    fn iterate(
        &mut self,
        iteration: Iteration,
        report: &mut SolveReport,
    ) -> Result<Option<SweepProgress>, SolveError> {
        let Iteration { subdomains, interface, fade_out, next_check } = iteration;
        self.iterations += 1;

        let accelerated = self.settings.acceleration == Acceleration::Momentum;
        if accelerated {
            if fade_out != self.device_fade_out {
                self.domain.set_fade_out(fade_out)?;
            }
            let left = fade_out.left.saturating_sub(self.settings.inner_sweeps);
            self.device_fade_out = FadeOut { left, ..fade_out };
            // With the interface on the device the host does not see each iteration's progress, so the
            // device steers the momentum by the same rule.
            if self.host.is_some() {
                self.domain.set_beta(subdomains.beta)?;
            }
            self.domain.extrapolate()?;
        }

        // In parallel: NLGS in each subdomain, with n sweeps.
        self.domain.sweep_subdomains(subdomains.sweeps)?;

        // Then NLGS on the global interface, with m sweeps.
        if let Some(host) = &mut self.host {
            self.domain.conclude(SweepRole::Following)?;
            // The shaders never skip open contacts, so the host does not either.
            let parameters = SweepParameters { visits_open: true, ..interface };
            Ok(Some(host.sweep(&mut self.domain, parameters, &mut report.interface_time)?))
        } else {
            self.domain.sweep_interface(interface.sweeps)?;
            self.domain.conclude(if accelerated {
                SweepRole::Leading
            } else {
                SweepRole::Following
            })?;
            Ok(self.read_progress(next_check)?)
        }
    }

    fn momentum_run(&mut self) -> Result<Option<u32>, SolveError> {
        Ok(self.host.is_none().then(|| self.domain.read_run()).transpose()?)
    }

    fn check(&mut self, impulses: &mut [DVec3]) -> Result<Evaluation, SolveError> {
        self.domain.stream.flush()?;
        self.domain.stream.account(&mut self.traffic.iterating);
        self.domain.store(impulses)?;
        self.domain.stream.account(&mut self.traffic.loading);
        self.host.iter().for_each(|host| host.store(impulses));
        self.last_read = self.iterations;
        Ok(self.problem.evaluate(impulses))
    }

    fn resume(
        &mut self,
        impulses: &[DVec3],
        evaluation: &Evaluation,
    ) -> Result<AfterCheck, SolveError> {
        let velocities = &evaluation.relative_velocities;
        let start = SweepStart { problem: self.problem, impulses, velocities };
        self.domain.rebase(start)?;
        self.domain.stream.account(&mut self.traffic.loading);
        self.host.iter_mut().for_each(|host| host.rebase(start));
        Ok(AfterCheck::Continue)
    }
}
