//! Counters of what a solver has asked of its device.

/// Commands and bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CommandCounts {
    /// Kernels started.
    pub dispatches: u64,
    /// Command buffers submitted.
    pub submissions: u64,
    /// Times that the host waited for data from the device.
    pub read_backs: u64,
    /// Bytes that crossed the bus, either way.
    pub bytes: u64,
}

/// What a [`GpuSolver`](crate::GpuSolver) has done since it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Rounds of subdomain and interface sweeps.
    pub iterations: u64,
    /// What those iterations took.
    pub iterating: CommandCounts,
    /// What it took to load the problems, and to check their residuals in `f64`.
    pub loading: CommandCounts,
    /// Buffers made. They are kept from step to step, and replaced only to grow.
    pub allocations: u64,
}
