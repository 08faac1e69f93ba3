//! An open device, and the first fault that it met.

use std::sync::{Arc, OnceLock};

use crate::kernels::Kernels;
use crate::quiet_panic::catch_quietly;
use crate::{Adapter, GpuError, Limits};

/// An open device with the solver's pipelines. Clones share it.
///
/// After a [`GpuError`] from the device it stays broken: open it again to go on.
#[derive(Clone, Debug)]
pub struct Gpu {
    adapter: Adapter,
    pub(crate) limits: Limits,
    pub(crate) device: wgpu::Device,
    pub(crate) queue: wgpu::Queue,
    pub(crate) kernels: Arc<Kernels>,
    /// wgpu reports errors through callbacks. Those after the first only follow from it.
    fault: Arc<OnceLock<GpuError>>,
}

impl Gpu {
    /// Opens the adapter that [`Adapter::find`] chooses.
    pub fn open(wanted: Option<&str>) -> Result<Self, GpuError> {
        Self::new(&Adapter::find(wanted)?, Limits::default())
    }

    /// Opens `adapter`, with WebGPU's default features.
    pub fn new(adapter: &Adapter, limits: Limits) -> Result<Self, GpuError> {
        let offered = adapter.raw.limits();
        let limits = limits.within(&offered);
        let descriptor = wgpu::DeviceDescriptor {
            required_limits: limits.required(&offered),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(adapter.raw.request_device(&descriptor)).map_err(|error| {
                GpuError::Refused { adapter: adapter.to_string(), reason: error.to_string() }
            })?;

        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&fault), Arc::clone(&fault));
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            on_error.get_or_init(|| error.into());
        }));
        device.set_device_lost_callback(move |reason, message| {
            on_loss.get_or_init(|| match reason {
                wgpu::DeviceLostReason::Destroyed => GpuError::Lost("it was destroyed".into()),
                wgpu::DeviceLostReason::Unknown => GpuError::Lost(message),
            });
        });

        let kernels = Arc::new(Kernels::new(&device, limits.workgroup_size));
        let gpu = Self { adapter: adapter.clone(), limits, device, queue, kernels, fault };
        gpu.check()?;
        Ok(gpu)
    }

    /// The adapter that it was opened on.
    pub fn adapter(&self) -> &Adapter {
        &self.adapter
    }

    /// Gives up the device at once, as if it had been unplugged. Its solvers fail from then on,
    /// also in the middle of a solve on another thread.
    pub fn destroy(&self) {
        self.device.destroy();
    }

    /// The first fault, if there was one.
    pub(crate) fn check(&self) -> Result<(), GpuError> {
        self.fault.get().cloned().map_or(Ok(()), Err)
    }

    /// Waits until `submission` is done, or all of them.
    pub(crate) fn wait(&self, submission: Option<wgpu::SubmissionIndex>) -> Result<(), GpuError> {
        let until = wgpu::PollType::Wait { submission_index: submission, timeout: None };
        // If the driver fails during the wait, wgpu reports the fault and then panics.
        let polled = catch_quietly(|| self.device.poll(until));
        self.check()?;
        let polled = polled.map_err(GpuError::Driver)?;
        polled.map(drop).map_err(|error| GpuError::Driver(error.to_string()))
    }
}
