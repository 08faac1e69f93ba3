//! The device's memory, which lasts from step to step and only grows.

use wgpu::BufferUsages;

use crate::Gpu;
use crate::layout::{Control, Packed, Plane, Row, Task, Vector};
use crate::plan::Plan;

/// A buffer's place in [`Buffers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Tasks,
    Control,
    Rows,
    PreviousRows,
    InverseMasses,
    /// Where the host reads copies from.
    Staging,
    /// The three buffers of a shard.
    Records(usize),
    State(usize),
    Table(usize),
}

impl Slot {
    fn index(self) -> usize {
        match self {
            Self::Tasks => 0,
            Self::Control => 1,
            Self::Rows => 2,
            Self::PreviousRows => 3,
            Self::InverseMasses => 4,
            Self::Staging => 5,
            Self::Records(shard) => 6 + 3 * shard,
            Self::State(shard) => 7 + 3 * shard,
            Self::Table(shard) => 8 + 3 * shard,
        }
    }

    fn usage(self) -> BufferUsages {
        BufferUsages::COPY_DST
            | match self {
                Self::Staging => BufferUsages::MAP_READ,
                _ => BufferUsages::STORAGE | BufferUsages::COPY_SRC,
            }
    }
}

/// The buffers of a [`Plan`], as the kernels take them.
#[derive(Debug)]
pub struct Bindings {
    pub common: wgpu::BindGroup,
    pub shards: Vec<wgpu::BindGroup>,
}

/// One solver's buffers.
#[derive(Debug, Default)]
pub struct Buffers {
    /// In the order of [`Slot::index`].
    all: Vec<wgpu::Buffer>,
    /// How many were ever made.
    pub allocations: u64,
}

impl Buffers {
    pub fn get(&self, slot: Slot) -> &wgpu::Buffer {
        &self.all[slot.index()]
    }

    /// Makes room for `plan`. What the buffers then hold is left over from any earlier one.
    pub fn bind(&mut self, gpu: &Gpu, plan: &Plan) -> Bindings {
        let rows = plan.rows() * size_of::<Row>();
        let common = [
            (Slot::Tasks, 2 * plan.dispatches.len() * size_of::<Task>()),
            (Slot::Control, size_of::<Control>() + plan.sums * size_of::<Vector>()),
            (Slot::Rows, rows),
            (Slot::PreviousRows, rows),
            (Slot::InverseMasses, plan.rows() * size_of::<Vector>()),
        ];
        let common = self.group(gpu, &gpu.kernels.common, &common);

        let largest_shard = plan.shards.iter().map(|shard| shard.links.len()).max().unwrap_or(0);
        self.reserve(gpu, Slot::Staging, rows.max(largest_shard * size_of::<Vector>()));

        let shards = plan.shards.iter().enumerate().map(|(index, shard)| {
            let needs = [
                (Slot::Records(index), shard.links.len() * size_of::<Packed>()),
                (Slot::State(index), shard.links.len() * Plane::COUNT * size_of::<Vector>()),
                (Slot::Table(index), size_of_val(shard.table.as_slice())),
            ];
            self.group(gpu, &gpu.kernels.shard, &needs)
        });
        Bindings { common, shards: shards.collect() }
    }

    /// Binds buffers of at least the given bytes.
    fn group(
        &mut self,
        gpu: &Gpu,
        layout: &wgpu::BindGroupLayout,
        needs: &[(Slot, usize)],
    ) -> wgpu::BindGroup {
        needs.iter().for_each(|&(slot, bytes)| self.reserve(gpu, slot, bytes));
        let entry = |(&(slot, _), binding): (&(Slot, usize), u32)| {
            let one_task = wgpu::BufferSize::new(size_of::<Task>() as u64);
            let size = one_task.filter(|_| slot == Slot::Tasks);
            let buffer = wgpu::BufferBinding { buffer: self.get(slot), offset: 0, size };
            wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(buffer) }
        };
        let entries: Vec<_> = needs.iter().zip(0..).map(entry).collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
        gpu.device.create_bind_group(&descriptor)
    }

    /// Slots are first reserved in the order of their indices.
    fn reserve(&mut self, gpu: &Gpu, slot: Slot, bytes: usize) {
        let bytes = bytes as u64;
        let old = self.all.get(slot.index());
        if old.is_some_and(|buffer| buffer.size() >= bytes) {
            return;
        }
        old.inspect(|buffer| buffer.destroy());
        // A quarter to spare, as contacts come and go.
        let roomy = (bytes + bytes / 4 + 1).next_multiple_of(256);
        let buffer = gpu.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(&format!("{slot:?}")),
            size: roomy.min(gpu.limits.binding_bytes).max(bytes),
            usage: slot.usage(),
            mapped_at_creation: false,
        });
        self.allocations += 1;
        match self.all.get_mut(slot.index()) {
            Some(place) => *place = buffer,
            None => self.all.push(buffer),
        }
    }
}
