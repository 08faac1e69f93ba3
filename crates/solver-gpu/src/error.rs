//! What can go wrong with a GPU.

use granum_core::SolveError;

/// Why a GPU cannot be opened, or cannot go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GpuError {
    /// No driver offers a device.
    #[error(
        "no GPU adapter was found: install a Vulkan, Metal or DirectX 12 driver (on Debian and \
         Ubuntu, mesa-vulkan-drivers and libvulkan1 give a software one), or use the CPU backend"
    )]
    NoAdapter,
    /// The adapter that was asked for is not there.
    #[error("no GPU adapter matches \"{wanted}\"; the adapters are: {}", available.join("; "))]
    NoSuchAdapter {
        /// The index or name that was asked for.
        wanted: String,
        /// The adapters that there are, each with its index.
        available: Vec<String>,
    },
    /// The adapter refused to give a device.
    #[error("cannot open the GPU adapter {adapter}: {reason}")]
    Refused {
        /// The adapter's name.
        adapter: String,
        /// The driver's words.
        reason: String,
    },
    /// The device was reset, removed or destroyed.
    #[error("the GPU was lost ({0})")]
    Lost(String),
    /// An allocation failed.
    #[error("the GPU is out of memory: free some, or use another device or the CPU backend")]
    OutOfMemory,
    /// A part of the problem that cannot be split exceeds the device's limits.
    #[error("this GPU takes at most {most} {what}, and the problem has {count}")]
    TooLarge {
        /// What there are too many of.
        what: &'static str,
        /// How many there are.
        count: usize,
        /// How many fit.
        most: usize,
    },
    /// Any other failure of the driver or of wgpu.
    #[error("the GPU driver failed: {0}")]
    Driver(String),
}

impl From<wgpu::Error> for GpuError {
    fn from(error: wgpu::Error) -> Self {
        match error {
            wgpu::Error::OutOfMemory { .. } => Self::OutOfMemory,
            other => Self::Driver(other.to_string()),
        }
    }
}

impl From<GpuError> for SolveError {
    fn from(error: GpuError) -> Self {
        Self::Backend(Box::new(error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_allocation_is_named_as_such() {
        let error = GpuError::from(wgpu::Error::OutOfMemory { source: "Vulkan's words".into() });
        assert!(SolveError::from(error).to_string().contains("the GPU is out of memory"));
    }
}
