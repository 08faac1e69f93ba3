//! DD-NLGS on the device, Algorithm 1 of Hoang et al. (2011): iterate, check the residual, stop.

use glam::DVec3;
use granum_core::{Acceleration, Evaluation, Problem, SolveReport, SolverSettings};
use granum_solver_cpu::internals::{Checks, Pace, normal_step, sweep_limit};

use crate::domain::Domain;
use crate::interface::HostInterface;
use crate::stream::Turn;
use crate::{GpuError, Traffic};

/// With the interface on the device, the host looks at the progress after this many iterations, or
/// after this share of those already done: so it sweeps at most that share too long.
const LEAST_BATCH: u64 = 8;
const BATCH_SHARE: u64 = 8;

/// The estimate of a step whose progress has not been read.
const UNKNOWN: f64 = 1.0;

/// A step that is being solved.
pub struct Step<'a> {
    pub settings: &'a SolverSettings,
    pub domain: Domain<'a>,
    /// The interface, unless it is empty or on the device.
    pub host: Option<HostInterface>,
    pub traffic: &'a mut Traffic,
    pub report: SolveReport,
    /// The iterations done.
    pub iterations: u64,
}

impl Step<'_> {
    /// Improves `impulses`, from which the domain was loaded, until the step ends.
    pub fn converge(&mut self, problem: &Problem, impulses: &mut [DVec3]) -> Result<(), GpuError> {
        let mut checks = Checks::new(self.settings).patient(impulses.len());
        loop {
            self.domain.stream.account(&mut self.traffic.loading);
            let estimate = self.iterate_until_due(&checks)?;
            self.domain.stream.account(&mut self.traffic.iterating);

            self.domain.store(impulses)?;
            self.host.iter().for_each(|host| host.store(impulses));
            let Evaluation { relative_velocities, residual, .. } = problem.evaluate(impulses);
            let converged = self.settings.accepts(&residual);
            (self.report.residual, self.report.converged) = (residual, converged);
            let done = converged && checks.may_end(self.report.sweeps, estimate);
            if done || self.is_spent() || residual.relative().is_nan() {
                self.domain.stream.account(&mut self.traffic.loading);
                return Ok(());
            }
            checks.missed(self.report.sweeps, estimate, &residual, self.settings);
            self.domain.rebase(&relative_velocities)?;
            self.host.iter_mut().for_each(|host| host.rebase(&relative_velocities));
        }
    }

    fn is_spent(&self) -> bool {
        self.report.sweeps == sweep_limit(self.settings)
    }

    /// Iterates until the true residual is worth computing, and returns the sweeps' estimate of it.
    fn iterate_until_due(&mut self, checks: &Checks) -> Result<f64, GpuError> {
        let mut last_look = self.iterations;
        loop {
            let mut estimate = self.iterate()?;
            let forced = self.is_spent() || checks.is_due(self.report.sweeps, f64::INFINITY);
            let batch = LEAST_BATCH.max(last_look / BATCH_SHARE);
            let could_stop = checks.is_due(self.report.sweeps, 0.0);
            let look = forced || could_stop && self.iterations - last_look >= batch;
            if look && estimate.is_none() && self.settings.sweeps.is_none() {
                estimate = Some(self.domain.read(0)?.0.estimate());
                last_look = self.iterations;
            }
            if forced || estimate.is_some_and(|value| checks.is_due(self.report.sweeps, value)) {
                self.domain.stream.flush()?;
                return Ok(estimate.unwrap_or(UNKNOWN));
            }
        }
    }

    /// One iteration. Returns its estimate where the host has learnt it on the way.
    fn iterate(&mut self) -> Result<Option<f64>, GpuError> {
        let SolverSettings { inner_sweeps, interface_sweeps, acceleration, .. } = *self.settings;
        let sweeps = inner_sweeps.min(sweep_limit(self.settings) - self.report.sweeps);
        self.report.sweeps += sweeps;
        self.iterations += 1;

        // A step that runs out of sweeps ends on a plain one.
        let accelerated = acceleration == Acceleration::Momentum;
        let plain = !accelerated || self.is_spent();
        let (landing, left) =
            (self.domain.plan.landing, sweep_limit(self.settings) - self.report.sweeps);
        let steering = self.host.as_ref().filter(|_| !plain);
        let beta = steering.map_or(0.0, |host| landing.beta(host.momentum.beta(), left));
        if accelerated && (plain || self.host.is_some()) {
            self.domain.set_beta(beta)?;
        }
        if !plain {
            self.domain.extrapolate()?;
        }

        // In parallel: NLGS in each subdomain, with n sweeps.
        self.domain.sweep_subdomains(sweeps)?;

        // Then NLGS on the global interface, with m sweeps.
        if let Some(host) = &mut self.host {
            self.domain.conclude(Turn::Follows)?;
            let normal_step = landing.normal_step(normal_step(acceleration), left);
            let pace = Pace { beta, normal_step, thorough: true, sweeps: interface_sweeps };
            Ok(Some(host.sweep(&mut self.domain, pace)?.estimate()))
        } else {
            self.domain.sweep_interface(interface_sweeps)?;
            self.domain.conclude(if plain { Turn::Follows } else { Turn::Leads })?;
            Ok(None)
        }
    }
}
