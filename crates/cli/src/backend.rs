//! The options that choose a contact solver.

use std::fmt;

use clap::{Args, ValueEnum};
use granum_job::{Backend, JobBuilder, adapter_warning};
use granum_solver_gpu::{Gpu, GpuError};

use crate::console;

/// A [`Backend`] as the command line spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum BackendName {
    Cpu,
    Gpu,
}

impl From<BackendName> for Backend {
    fn from(name: BackendName) -> Self {
        match name {
            BackendName::Cpu => Self::Cpu,
            BackendName::Gpu => Self::Gpu,
        }
    }
}

impl fmt::Display for BackendName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Backend::from(*self).fmt(f)
    }
}

/// The options that choose a solver.
#[derive(Clone, Debug, Args)]
pub struct BackendArgs {
    /// Where the sweeps run [default: cpu; for a run's folder, where they ran]
    #[arg(long, value_enum)]
    backend: Option<BackendName>,
    #[command(flatten)]
    device: DeviceArgs,
}

impl BackendArgs {
    /// Gives `job` these options.
    pub fn apply(&self, job: JobBuilder) -> JobBuilder {
        let job = self.backend.into_iter().map(Backend::from).fold(job, JobBuilder::backend);
        self.device.device.iter().fold(job, JobBuilder::device)
    }
}

/// The option that chooses a GPU.
#[derive(Clone, Debug, Args)]
pub struct DeviceArgs {
    /// The GPU, by its number in `granum devices` or a part of its name [default: 0]
    #[arg(long, value_name = "N|NAME")]
    device: Option<String>,
}

impl DeviceArgs {
    pub fn is_given(&self) -> bool {
        self.device.is_some()
    }

    /// Opens the chosen adapter, and says so if it is no real GPU.
    pub fn open(&self) -> Result<Gpu, GpuError> {
        let gpu = Gpu::open(self.device.as_deref())?;
        adapter_warning(&gpu).into_iter().for_each(console::warn);
        Ok(gpu)
    }
}
