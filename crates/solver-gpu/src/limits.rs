//! How much the solver asks of a device at once.

/// Bounds on the solver's use of a device. A problem beyond them is split, with the same result up
/// to rounding. A bound beyond the device's own has no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The largest storage binding, in bytes; at least 4,096. A contact takes 128 and a free body
    /// 32. Contacts are split over bindings, and the free bodies must fit in one.
    pub binding_bytes: u64,
    /// The most workgroups in one dispatch.
    pub workgroups: u32,
    /// The threads of a workgroup.
    pub workgroup_size: u32,
    /// The work after which a submission is closed, in contact updates. It keeps submissions well
    /// within the two seconds that a desktop's watchdog allows.
    pub submission_updates: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            binding_bytes: u64::MAX,
            workgroups: u32::MAX,
            workgroup_size: 64,
            submission_updates: 1 << 22,
        }
    }
}

impl Limits {
    /// These limits, within WebGPU's defaults and the adapter's buffer sizes.
    pub(crate) fn within(self, offered: &wgpu::Limits) -> Self {
        let standard = wgpu::Limits::default();
        let binding = offered.max_storage_buffer_binding_size.min(offered.max_buffer_size);
        Self {
            binding_bytes: self.binding_bytes.max(4096).min(binding) / 256 * 256,
            workgroups: self.workgroups.clamp(1, standard.max_compute_workgroups_per_dimension),
            workgroup_size: self.workgroup_size.clamp(1, standard.max_compute_workgroup_size_x),
            ..self
        }
    }

    /// What to ask of an adapter, so that wgpu itself holds the solver to these limits.
    pub(crate) fn required(&self, offered: &wgpu::Limits) -> wgpu::Limits {
        wgpu::Limits {
            max_storage_buffer_binding_size: self.binding_bytes,
            max_buffer_size: offered.max_buffer_size,
            max_compute_workgroups_per_dimension: self.workgroups,
            // The defaults for drawing, which some compute devices miss, are of no use here.
            ..wgpu::Limits::default().or_worse_values_from(offered)
        }
    }
}
