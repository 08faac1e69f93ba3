//! The machine's adapters, and the choice among them.

use std::fmt;
use std::sync::LazyLock;

use crate::GpuError;

/// wgpu's own variables still apply: `WGPU_VALIDATION=1` roles on the validation layers.
static INSTANCE: LazyLock<wgpu::Instance> = LazyLock::new(|| {
    let descriptor = wgpu::InstanceDescriptor {
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    wgpu::Instance::new(descriptor.with_env())
});

/// What an adapter is made of, from the most to the least preferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum AdapterKind {
    /// A GPU with its own memory.
    Discrete,
    /// A GPU that shares the CPU's memory.
    Integrated,
    /// A virtual machine's GPU.
    Virtual,
    /// The driver does not say.
    Unknown,
    /// The CPU, standing in for a GPU. Its speed says nothing about a real one's.
    Software,
}

impl fmt::Display for AdapterKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Discrete => "discrete",
            Self::Integrated => "integrated",
            Self::Virtual => "virtual",
            Self::Unknown => "unknown",
            Self::Software => "software",
        })
    }
}

/// A device that a driver offers.
#[derive(Clone, Debug)]
pub struct Adapter {
    pub(crate) raw: wgpu::Adapter,
    info: wgpu::AdapterInfo,
}

impl Adapter {
    /// The adapter that `wanted` names: by its index in [`adapters`], or else by a part of its name
    /// in any letter case. Without a name it is the first.
    pub fn find(wanted: Option<&str>) -> Result<Self, GpuError> {
        let all = adapters();
        let first = all.first().ok_or(GpuError::NoAdapter)?;
        let Some(wanted) = wanted else { return Ok(first.clone()) };
        let by_index = wanted.parse().ok().and_then(|index: usize| all.get(index));
        // One digit is always an index: it would match almost any name.
        let is_name = wanted.len() > 1;
        let named = |adapter: &&Self| {
            is_name && adapter.name().to_lowercase().contains(&wanted.to_lowercase())
        };
        by_index.or_else(|| all.iter().find(named)).cloned().ok_or_else(|| {
            let listed = all.iter().enumerate().map(|(index, one)| format!("{index}: {one}"));
            GpuError::NoSuchAdapter { wanted: wanted.into(), available: listed.collect() }
        })
    }

    /// The name that its driver gives it.
    pub fn name(&self) -> &str {
        &self.info.name
    }

    /// What it is made of.
    pub fn kind(&self) -> AdapterKind {
        match self.info.device_type {
            wgpu::DeviceType::DiscreteGpu => AdapterKind::Discrete,
            wgpu::DeviceType::IntegratedGpu => AdapterKind::Integrated,
            wgpu::DeviceType::VirtualGpu => AdapterKind::Virtual,
            wgpu::DeviceType::Other => AdapterKind::Unknown,
            wgpu::DeviceType::Cpu => AdapterKind::Software,
        }
    }

    /// The graphics interface that reaches it: `vulkan`, `metal` or `dx12`.
    pub fn api(&self) -> &'static str {
        self.info.backend.to_str()
    }

    /// Its driver's name and version.
    pub fn driver(&self) -> String {
        format!("{} {}", self.info.driver, self.info.driver_info).trim().into()
    }
}

impl fmt::Display for Adapter {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} [{} adapter, {}]", self.name(), self.kind(), self.api())
    }
}

/// The machine's adapters, hardware before software.
pub fn adapters() -> Vec<Adapter> {
    if wgpu::Instance::enabled_backend_features().is_empty() {
        return Vec::new();
    }
    let found = pollster::block_on(INSTANCE.enumerate_adapters(wgpu::Backends::all()));
    let mut all: Vec<_> =
        found.into_iter().map(|raw| Adapter { info: raw.get_info(), raw }).collect();
    all.sort_by_key(Adapter::kind);
    all
}
