//! The structures of `bindings.wgsl`, byte for byte.

use bytemuck::{Pod, Zeroable};
use granum_solver_cpu::internals::Record;

/// A `vec3f`, with the number that fills it up to 16 bytes.
pub type Vector = [f32; 4];

/// A body's linear and scaled angular velocity.
pub type Row = [Vector; 2];

/// The row of all bodies without free motion.
pub const FIXED: u32 = 0;

/// The planes of a shard's state.
#[derive(Clone, Copy, Debug)]
pub enum Plane {
    Impulse,
    Previous,
    Base,
}

impl Plane {
    /// These, and the one that only Jacobi's kernels use.
    pub const COUNT: usize = 4;

    /// Where it starts in a shard of `contacts`, in bytes.
    pub fn offset(self, contacts: usize) -> u64 {
        (self as usize * contacts * size_of::<Vector>()) as u64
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
    pub landing: f32,
    pub inner_sweeps: u32,
    /// Up to the alignment of a dynamic offset.
    pub padding: [u32; 56],
}

/// What an iteration leaves for the next one, and for the host. The sums follow it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Control {
    pub progress: [f32; 3],
    pub beta: f32,
    pub run: u32,
    pub least_change: f32,
    pub left: u32,
    pub ringing: f32,
}

/// A contact's constants.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Packed {
    normal: [f32; 3],
    first_row: u32,
    tangent: [f32; 3],
    second_row: u32,
    angular: [Vector; 6],
}

impl Packed {
    pub fn new(record: &Record<f64>, [first_row, second_row]: [u32; 2]) -> Self {
        let Record { mass, tangent_step, coupling, friction, .. } = *record;
        let numbers = [mass, tangent_step, coupling[0], coupling[1], friction, 0.0];
        let [normal, tangent] = record.axes.map(|axis| axis.map(|value| value as f32));
        let angular = std::array::from_fn(|index| {
            let [x, y, z] = record.angular.as_flattened()[index];
            [x as f32, y as f32, z as f32, numbers[index] as f32]
        });
        Self { normal, first_row, tangent, second_row, angular }
    }
}

/// The nearest `vec3f`.
#[inline]
pub fn narrow([x, y, z]: [f64; 3]) -> Vector {
    [x as f32, y as f32, z as f32, 0.0]
}
