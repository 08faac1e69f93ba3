//! The device's memory, which lasts from step to step and only grows.

use wgpu::BufferUsages;

use crate::Gpu;
use crate::layout::{DeviceRecord, DeviceTwist, IterationState, PaddedVector, StatePlane, Task};
use crate::plan::Plan;

/// A buffer's place in [`Buffers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BufferId {
    Tasks,
    Control,
    Twists,
    PreviousTwists,
    InverseMasses,
    /// Where the host reads copies from.
    Staging,
    /// The three buffers of a shard.
    Records(usize),
    State(usize),
    Table(usize),
}

impl BufferId {
    fn index(self) -> usize {
        match self {
            Self::Tasks => 0,
            Self::Control => 1,
            Self::Twists => 2,
            Self::PreviousTwists => 3,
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
    /// In the order of [`BufferId::index`].
    all: Vec<wgpu::Buffer>,
    /// How many were ever made.
    pub allocations: u64,
}

impl Buffers {
    pub fn get(&self, id: BufferId) -> &wgpu::Buffer {
        &self.all[id.index()]
    }

    /// Makes room for `plan`. What the buffers then hold is left over from any earlier one.
    pub fn bind(&mut self, gpu: &Gpu, plan: &Plan) -> Bindings {
        let twists = plan.slots() * size_of::<DeviceTwist>();
        let common = [
            (BufferId::Tasks, 2 * plan.dispatches.len() * size_of::<Task>()),
            (
                BufferId::Control,
                size_of::<IterationState>() + plan.sums * size_of::<PaddedVector>(),
            ),
            (BufferId::Twists, twists),
            (BufferId::PreviousTwists, twists),
            (BufferId::InverseMasses, plan.slots() * size_of::<PaddedVector>()),
        ];
        let common = self.group(gpu, &gpu.kernels.common, &common);

        let largest_shard = plan.shards.iter().map(|shard| shard.contacts.len()).max().unwrap_or(0);
        self.reserve(gpu, BufferId::Staging, twists.max(largest_shard * size_of::<PaddedVector>()));

        let planes = StatePlane::count(plan.is_compliant);
        let shards = plan.shards.iter().enumerate().map(|(index, shard)| {
            let needs = [
                (BufferId::Records(index), shard.contacts.len() * size_of::<DeviceRecord>()),
                (BufferId::State(index), shard.contacts.len() * planes * size_of::<PaddedVector>()),
                (BufferId::Table(index), size_of_val(shard.table.as_slice())),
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
        needs: &[(BufferId, usize)],
    ) -> wgpu::BindGroup {
        needs.iter().for_each(|&(id, bytes)| self.reserve(gpu, id, bytes));
        let entry = |(&(id, _), binding): (&(BufferId, usize), u32)| {
            let one_task = wgpu::BufferSize::new(size_of::<Task>() as u64);
            let size = one_task.filter(|_| id == BufferId::Tasks);
            let buffer = wgpu::BufferBinding { buffer: self.get(id), offset: 0, size };
            wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(buffer) }
        };
        let entries: Vec<_> = needs.iter().zip(0..).map(entry).collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
        gpu.device.create_bind_group(&descriptor)
    }

    /// Grows a buffer to at least `bytes`. Buffers must first be reserved in the order of their
    /// indices.
    fn reserve(&mut self, gpu: &Gpu, id: BufferId, bytes: usize) {
        let bytes = bytes as u64;
        let old = self.all.get(id.index());
        if old.is_some_and(|buffer| buffer.size() >= bytes) {
            return;
        }
        old.inspect(|buffer| buffer.destroy());
        // A quarter is added, because the number of contacts varies from step to step.
        let roomy = (bytes + bytes / 4 + 1).next_multiple_of(256);
        let buffer = gpu.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(&format!("{id:?}")),
            size: roomy.min(gpu.limits.binding_bytes).max(bytes),
            usage: id.usage(),
            mapped_at_creation: false,
        });
        self.allocations += 1;
        match self.all.get_mut(id.index()) {
            Some(place) => *place = buffer,
            None => self.all.push(buffer),
        }
    }
}
