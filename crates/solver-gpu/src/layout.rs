//! The structures of `bindings.wgsl`, byte for byte.

use bytemuck::{Pod, Zeroable};
use granum_solver_cpu::internals::ContactRecord;

/// A `vec3f`, with the number that fills it up to 16 bytes.
pub type PaddedVector = [f32; 4];

/// A body's linear and scaled angular velocity.
pub type DeviceTwist = [PaddedVector; 2];

/// The slot, or index among the twists, that stands for all bodies without free motion.
pub const FIXED: u32 = 0;

/// The planes of a shard's state.
#[derive(Clone, Copy, Debug)]
pub enum StatePlane {
    Impulse,
    Previous,
    Base,
    /// The plane before this one is scratch for Jacobi's kernels.
    Compliance = 4,
}

impl StatePlane {
    /// The number of planes. A problem of rigid contacts has no plane for the compliance.
    pub fn count(is_compliant: bool) -> usize {
        Self::Compliance as usize + usize::from(is_compliant)
    }

    /// Where it starts in a shard of `contacts`, in bytes.
    pub fn offset(self, contacts: usize) -> u64 {
        (self as usize * contacts * size_of::<PaddedVector>()) as u64
    }
}

/// One dispatch, as its kernel sees it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Task {
    pub first: u32,
    pub count: u32,
    pub sums: u32,
    pub contacts: u32,
    pub leads: u32,
    pub normal_step: f32,
    pub restart_growth: f32,
    pub inner_sweeps: u32,
    pub is_compliant: u32,
    /// Up to the alignment of a dynamic offset.
    pub padding: [u32; 55],
}

/// The shaders' `Control`: what an iteration leaves for the next one, and for the host. The
/// workgroups' sums follow it in the buffer.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct IterationState {
    pub progress: [f32; 3],
    pub beta: f32,
    pub run: u32,
    pub least_change: f32,
    pub left: u32,
    pub fade_out: u32,
}

/// A contact's constants.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct DeviceRecord {
    normal: [f32; 3],
    first_slot: u32,
    tangent: [f32; 3],
    second_slot: u32,
    angular: [PaddedVector; 6],
}

impl DeviceRecord {
    pub fn new(record: &ContactRecord<f64>, [first_slot, second_slot]: [u32; 2]) -> Self {
        let ContactRecord { mass, tangent_step, coupling, friction, .. } = *record;
        let numbers = [mass, tangent_step, coupling[0], coupling[1], friction, 0.0];
        let [normal, tangent] = record.axes.map(|axis| axis.map(|value| value as f32));
        let angular = std::array::from_fn(|index| {
            let [x, y, z] = record.angular.as_flattened()[index];
            [x as f32, y as f32, z as f32, numbers[index] as f32]
        });
        Self { normal, first_slot, tangent, second_slot, angular }
    }
}

/// The nearest `vec3f`.
#[inline]
pub fn narrow([x, y, z]: [f64; 3]) -> PaddedVector {
    [x as f32, y as f32, z as f32, 0.0]
}
