//! The commands of one step, in the order in which they are given.
//!
//! Dispatches are collected until the host writes or reads, or until they are as much work as one
//! submission may be. So many iterations go out at once, and no submission keeps the device for long.

use std::ops::Range;
use std::sync::mpsc;

use bytemuck::Pod;

use crate::buffers::{Bindings, BufferId, Buffers};
use crate::layout::Task;
use crate::plan::{Dispatch, Plan};
use crate::{CommandCounts, Gpu, GpuError};

/// The task's `leads`. Only an iteration's leading sweep applies the momentum and is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SweepRole {
    Following = 0,
    Leading = 1,
}

pub struct CommandStream<'a> {
    gpu: &'a Gpu,
    buffers: &'a Buffers,
    plan: &'a Plan,
    bindings: Bindings,
    pending: Vec<(usize, SweepRole)>,
    pending_cost: u64,
    in_flight: Option<wgpu::SubmissionIndex>,
    counts: CommandCounts,
}

impl<'a> CommandStream<'a> {
    /// Makes room for `plan` on the device, and tells the kernels about its dispatches.
    pub fn new(gpu: &'a Gpu, buffers: &'a mut Buffers, plan: &'a Plan) -> Result<Self, GpuError> {
        let mut stream = Self {
            gpu,
            bindings: buffers.bind(gpu, plan),
            buffers,
            plan,
            pending: Vec::new(),
            pending_cost: 0,
            in_flight: None,
            counts: CommandCounts::default(),
        };
        let both_roles = |dispatch: &Dispatch| {
            [SweepRole::Following, SweepRole::Leading].map(|role| Task {
                first: dispatch.first as u32,
                count: dispatch.count as u32,
                sums: dispatch.sums as u32,
                contacts: plan.shards[dispatch.shard].contacts.len() as u32,
                leads: role as u32,
                normal_step: plan.normal_step,
                restart_growth: plan.restart_growth,
                inner_sweeps: plan.inner_sweeps,
                is_compliant: plan.is_compliant.into(),
                padding: [0; _],
            })
        };
        let tasks: Vec<Task> = plan.dispatches.iter().flat_map(both_roles).collect();
        stream.write(BufferId::Tasks, 0, &tasks)?;
        Ok(stream)
    }

    /// Adds what it has done since the last call to `total`.
    pub fn account(&mut self, total: &mut CommandCounts) {
        let CommandCounts { dispatches, submissions, read_backs, bytes } =
            std::mem::take(&mut self.counts);
        total.dispatches += dispatches;
        total.submissions += submissions;
        total.read_backs += read_backs;
        total.bytes += bytes;
    }

    /// Runs some of the plan's dispatches.
    pub fn run(&mut self, phase: &Range<usize>, role: SweepRole) -> Result<(), GpuError> {
        for index in phase.clone() {
            let cost = self.plan.dispatches[index].cost as u64;
            if self.pending_cost + cost > self.gpu.limits.submission_updates {
                self.flush()?;
            }
            self.pending.push((index, role));
            self.pending_cost += cost;
            self.counts.dispatches += 1;
        }
        Ok(())
    }

    /// Writes `data` at `offset` bytes.
    pub fn write<T: Pod>(&mut self, id: BufferId, offset: u64, data: &[T]) -> Result<(), GpuError> {
        // wgpu puts a write ahead of the next submission.
        self.flush()?;
        self.gpu.check()?;
        self.gpu.queue.write_buffer(self.buffers.get(id), offset, bytemuck::cast_slice(data));
        self.counts.bytes += size_of_val(data) as u64;
        Ok(())
    }

    /// Waits for the given bytes of some buffers, one after the other.
    pub fn read<T: Pod>(&mut self, parts: &[(BufferId, Range<u64>)]) -> Result<Vec<T>, GpuError> {
        let staging = self.buffers.get(BufferId::Staging);
        let mut encoder = self.encode();
        let mut filled = 0;
        for (id, bytes) in parts {
            let (source, size) = (self.buffers.get(*id), bytes.end - bytes.start);
            encoder.copy_buffer_to_buffer(source, bytes.start, staging, filled, size);
            filled += size;
        }
        self.submit(encoder);
        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, ..filled, move |result| drop(sender.send(result)));
        self.gpu.wait(None)?;
        // Another solver's thread may be the one that runs the callback.
        let view = mapped.recv().ok().and_then(|_| staging.get_mapped_range(..filled).ok());
        let Some(data) = view.map(|view| bytemuck::cast_slice(&view).to_vec()) else {
            self.gpu.wait(None)?;
            return Err(GpuError::Lost("its memory can no longer be read".into()));
        };
        staging.unmap();
        self.in_flight = None;
        self.counts.read_backs += 1;
        self.counts.bytes += filled;
        Ok(data)
    }

    /// Submits what is pending. The host stays at most one submission ahead of the device.
    pub fn flush(&mut self) -> Result<(), GpuError> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let encoder = self.encode();
        self.submit(encoder).map_or(Ok(()), |earlier| self.gpu.wait(Some(earlier)))
    }

    /// Returns the submission before this one, if it may still be running.
    fn submit(&mut self, encoder: wgpu::CommandEncoder) -> Option<wgpu::SubmissionIndex> {
        self.counts.submissions += 1;
        std::mem::replace(&mut self.in_flight, self.gpu.queue.submit([encoder.finish()]))
    }

    fn encode(&mut self) -> wgpu::CommandEncoder {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for (index, role) in self.pending.drain(..) {
            let dispatch = &self.plan.dispatches[index];
            let task = (2 * index + role as usize) * size_of::<Task>();
            pass.set_pipeline(self.gpu.kernels.pipeline(dispatch.kernel));
            pass.set_bind_group(0, &self.bindings.common, &[task as u32]);
            pass.set_bind_group(1, &self.bindings.shards[dispatch.shard], &[]);
            pass.dispatch_workgroups(dispatch.workgroups as u32, 1, 1);
        }
        drop(pass);
        self.pending_cost = 0;
        encoder
    }
}
