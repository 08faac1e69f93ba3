//! The interface on the host: the CPU solver's sweep, on the twists that cross the bus.

use std::time::{Duration, Instant};

use glam::DVec3;
use granum_core::Ordering;
use granum_partition::Piece;
use granum_solver_cpu::internals::{
    JacobianFormat, PieceSolver, SweepParameters, SweepProgress, SweepStart,
};

use crate::GpuError;
use crate::domain::DeviceDomain;

pub struct HostInterface {
    solver: PieceSolver<f32>,
    bodies: usize,
}

impl HostInterface {
    pub fn new(start: SweepStart, piece: &Piece) -> Self {
        Self {
            solver: PieceSolver::new(
                start,
                piece,
                Ordering::GaussSeidel,
                JacobianFormat::Full,
                |_| 1.0,
            ),
            bodies: piece.bodies().len(),
        }
    }

    /// Reads the bodies' twists from the device, sweeps, and writes them back. It adds the time of the
    /// sweep to `time`, and returns the progress of the device and the host together.
    pub fn sweep(
        &mut self,
        domain: &mut DeviceDomain,
        parameters: SweepParameters,
        time: &mut Duration,
    ) -> Result<SweepProgress, GpuError> {
        let (mut progress, mut twists) = domain.read(self.bodies)?;
        let clock = Instant::now();
        for (own, [linear, angular]) in self.solver.twists.now.iter_mut().zip(&twists) {
            own.0[..3].copy_from_slice(&linear[..3]);
            own.0[3..6].copy_from_slice(&angular[..3]);
        }
        progress += self.solver.sweep(parameters);
        for (own, [linear, angular]) in self.solver.twists.now.iter().zip(&mut twists) {
            linear[..3].copy_from_slice(&own.0[..3]);
            angular[..3].copy_from_slice(&own.0[3..6]);
        }
        *time += clock.elapsed();
        domain.write(&twists)?;
        Ok(progress)
    }

    /// Writes the interface's impulses among the problem's.
    pub fn store(&self, impulses: &mut [DVec3]) {
        self.solver.store(impulses);
    }

    /// Takes `start`, the evaluation of the stored impulses, as the new base.
    pub fn rebase(&mut self, start: SweepStart) {
        self.solver.rebase(start);
    }
}
