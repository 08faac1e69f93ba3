//! One step's bodies and contacts on the device.

use std::mem::offset_of;

use bytemuck::Zeroable;
use glam::DVec3;
use granum_solver_cpu::internals::{ContactRecord, FadeOut, SweepProgress, SweepStart};
use rayon::prelude::*;

use crate::GpuError;
use crate::buffers::BufferId;
use crate::layout::{DeviceRecord, DeviceTwist, IterationState, PaddedVector, StatePlane, narrow};
use crate::plan::Plan;
use crate::schedule::SweptContact;
use crate::stream::{CommandStream, SweepRole};

const TWIST_BYTES: u64 = size_of::<DeviceTwist>() as u64;

pub struct DeviceDomain<'a> {
    pub stream: CommandStream<'a>,
    pub plan: &'a Plan,
    /// For each shard, what turns its contacts' impulses back into N s.
    masses: Vec<Vec<f32>>,
}

impl<'a> DeviceDomain<'a> {
    /// Loads the state that the sweeps start from.
    pub fn load(
        mut stream: CommandStream<'a>,
        plan: &'a Plan,
        start: SweepStart,
    ) -> Result<Self, GpuError> {
        let bodies = plan.bodies.iter().map(|&body| &start.problem.bodies()[body as usize]);
        let inverse_masses: Vec<_> = bodies.map(|body| narrow(body.inverse_mass.into())).collect();
        stream.write(BufferId::InverseMasses, size_of::<PaddedVector>() as u64, &inverse_masses)?;
        let at_rest = vec![DeviceTwist::zeroed(); plan.slots()];
        stream.write(BufferId::Twists, 0, &at_rest)?;
        stream.write(BufferId::PreviousTwists, 0, &at_rest)?;
        stream.write(BufferId::Control, 0, &[IterationState::zeroed()])?;

        let mut domain = Self { stream, plan, masses: Vec::new() };
        (0..plan.shards.len()).try_for_each(|index| domain.load_shard(index, start))?;
        domain.write_bases(start)?;
        Ok(domain)
    }

    fn load_shard(&mut self, index: usize, start: SweepStart) -> Result<(), GpuError> {
        let Plan { shards, splits, .. } = self.plan;
        let shard = &shards[index];
        let pack = |(place, &SweptContact { contact, slots }): (usize, &SweptContact)| {
            let split =
                |slot| if place < shard.jacobi { splits[slot as usize].into() } else { 1.0 };
            let record = ContactRecord::new(start, contact as usize, slots.map(split));
            (DeviceRecord::new(&record, slots), (narrow(record.impulse), record.mass as f32))
        };
        let (records, (impulses, masses)): (Vec<_>, (Vec<_>, Vec<_>)) =
            shard.contacts.par_iter().enumerate().map(pack).unzip();
        if self.plan.is_compliant {
            let for_x = |(swept, &mass): (&SweptContact, &f32)| {
                let compliance = start.problem.contacts()[swept.contact as usize].compliance;
                narrow((compliance.diagonal() * f64::from(mass)).into())
            };
            let compliances: Vec<_> = shard.contacts.iter().zip(&masses).map(for_x).collect();
            self.write_plane(index, StatePlane::Compliance, &compliances)?;
        }
        self.masses.push(masses);
        self.stream.write(BufferId::Records(index), 0, &records)?;
        self.stream.write(BufferId::Table(index), 0, &shard.table)?;
        self.write_plane(index, StatePlane::Impulse, &impulses)?;
        self.write_plane(index, StatePlane::Previous, &impulses)
    }

    fn write_plane(
        &mut self,
        shard: usize,
        plane: StatePlane,
        all: &[PaddedVector],
    ) -> Result<(), GpuError> {
        self.stream.write(BufferId::State(shard), plane.offset(all.len()), all)
    }

    fn write_bases(&mut self, start: SweepStart) -> Result<(), GpuError> {
        self.plan.shards.iter().enumerate().try_for_each(|(index, shard)| {
            let base = |swept: &SweptContact| narrow(start.base(swept.contact as usize).into());
            self.write_plane(
                index,
                StatePlane::Base,
                &shard.contacts.iter().map(base).collect::<Vec<_>>(),
            )
        })
    }

    /// Replaces the momentum of the next iteration.
    pub fn set_beta(&mut self, beta: f64) -> Result<(), GpuError> {
        self.stream.write(
            BufferId::Control,
            offset_of!(IterationState, beta) as u64,
            &[beta as f32],
        )
    }

    /// Sets the `fade_out` of the next iteration. The device counts it down from there.
    pub fn set_fade_out(&mut self, fade_out: FadeOut) -> Result<(), GpuError> {
        const _: () =
            assert!(offset_of!(IterationState, fade_out) == offset_of!(IterationState, left) + 4);
        let offset = offset_of!(IterationState, left) as u64;
        self.stream.write(BufferId::Control, offset, &[fade_out.left, fade_out.length])
    }

    /// Starts an iteration ahead by its momentum.
    pub fn extrapolate(&mut self) -> Result<(), GpuError> {
        self.stream.run(&self.plan.phases.extrapolate, SweepRole::Leading)
    }

    /// Sweeps all the subdomains at once.
    pub fn sweep_subdomains(&mut self, sweeps: u32) -> Result<(), GpuError> {
        roles(sweeps).try_for_each(|role| self.stream.run(&self.plan.phases.subdomains, role))
    }

    /// Sweeps the interface, if it is on the device.
    pub fn sweep_interface(&mut self, sweeps: u32) -> Result<(), GpuError> {
        roles(sweeps).try_for_each(|role| self.stream.run(&self.plan.phases.interface, role))
    }

    /// Sums up an iteration's progress. In the leading `role` it also sets the momentum of the next
    /// one.
    pub fn conclude(&mut self, role: SweepRole) -> Result<(), GpuError> {
        self.stream.run(&self.plan.phases.conclude, role)
    }

    /// The progress last concluded, and the twists of the interface's first `bodies` bodies.
    pub fn read(&mut self, bodies: usize) -> Result<(SweepProgress, Vec<DeviceTwist>), GpuError> {
        const _: () = assert!(size_of::<IterationState>() == size_of::<DeviceTwist>());
        let bytes = TWIST_BYTES..TWIST_BYTES * (1 + bodies as u64);
        let mut twists: Vec<DeviceTwist> =
            self.stream.read(&[(BufferId::Twists, bytes), (BufferId::Control, 0..TWIST_BYTES)])?;
        let control: IterationState = bytemuck::cast(twists.remove(bodies));
        let [change, load, opposition] = control.progress.map(f64::from);
        Ok((SweepProgress { change, load, opposition, ..SweepProgress::default() }, twists))
    }

    /// The iterations since the device last restarted the momentum.
    pub fn read_run(&mut self) -> Result<u32, GpuError> {
        let bytes = 0..size_of::<IterationState>() as u64;
        Ok(self.stream.read::<IterationState>(&[(BufferId::Control, bytes)])?[0].run)
    }

    /// Replaces the twists of the interface's bodies.
    pub fn write(&mut self, twists: &[DeviceTwist]) -> Result<(), GpuError> {
        self.stream.write(BufferId::Twists, TWIST_BYTES, twists)
    }

    /// Writes the device's impulses among the problem's.
    pub fn store(&mut self, impulses: &mut [DVec3]) -> Result<(), GpuError> {
        for (index, (shard, masses)) in self.plan.shards.iter().zip(&self.masses).enumerate() {
            if masses.is_empty() {
                continue;
            }
            let plane = 0..StatePlane::Previous.offset(masses.len());
            let scaled: Vec<PaddedVector> = self.stream.read(&[(BufferId::State(index), plane)])?;
            for ((swept, [n, s, t, _]), &mass) in shard.contacts.iter().zip(scaled).zip(masses) {
                impulses[swept.contact as usize] =
                    DVec3::new(n.into(), s.into(), t.into()) * f64::from(mass);
            }
        }
        Ok(())
    }

    /// Takes `start`, the evaluation of the stored impulses, as the new base.
    pub fn rebase(&mut self, start: SweepStart) -> Result<(), GpuError> {
        self.write_bases(start)?;
        self.stream.run(&self.plan.phases.rebase, SweepRole::Following)?;
        self.stream.flush()
    }
}

/// The role of each of an iteration's `sweeps`.
fn roles(sweeps: u32) -> impl Iterator<Item = SweepRole> {
    (0..sweeps).map(|sweep| if sweep == 0 { SweepRole::Leading } else { SweepRole::Following })
}
