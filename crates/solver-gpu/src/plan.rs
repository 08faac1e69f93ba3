//! Where a step's bodies and contacts go on the device, and the dispatches that sweep them.
//!
//! All the device's limits are met here. Contacts are cut into shards that fit a binding, dispatches
//! are cut at the most workgroups, and no thread loops more than [`LONGEST_LOOP`] times.

use std::ops::Range;

use granum_core::{InterfacePlace, Ordering, Problem, RowKind, SolverSettings};
use granum_partition::{Piece, Split};
use granum_solver_cpu::internals::usual_normal_step;
use rayon::prelude::*;

use crate::kernels::Kernel;
use crate::layout::{DeviceRecord, DeviceTwist, FIXED, IterationState, PaddedVector};
use crate::schedule::{GroupSizes, SweptContact, WorkgroupContacts, passes};
use crate::{GpuError, Limits};

/// Mesa's lavapipe silently ends a thread's loops after 65,535 rounds in all.
const LONGEST_LOOP: usize = 60_000;
/// The most contacts in a group, or that one thread collects for a body.
const LONGEST_CHAIN: usize = 2048;
/// The stages that a usual group would have if all of them were full.
const USUAL_STAGES: usize = 8;
/// The most contacts in a shard, which bounds the duration of a dispatch.
const LARGEST_SHARD: usize = 1 << 21;
/// Contact updates that a weak GPU does while a thread waits for memory, and while a dispatch starts.
const LATENCY: usize = 200;
const START: usize = 2000;

/// Contacts that are bound together.
#[derive(Debug, Default)]
pub struct Shard {
    pub contacts: Vec<SweptContact>,
    /// How many of them, from the first, are swept by Jacobi.
    pub jacobi: usize,
    /// The kernels' `table`.
    pub table: Vec<u32>,
}

#[derive(Clone, Debug)]
pub struct Dispatch {
    pub kernel: Kernel,
    pub shard: usize,
    /// The task's `first`, `count` and `sums`.
    pub first: usize,
    pub count: usize,
    pub sums: usize,
    pub workgroups: usize,
    /// A bound on its duration, in contact updates.
    pub cost: usize,
}

/// The dispatches of each part of an iteration.
#[derive(Clone, Debug, Default)]
pub struct PhaseDispatches {
    pub extrapolate: Range<usize>,
    pub subdomains: Range<usize>,
    pub interface: Range<usize>,
    pub conclude: Range<usize>,
    pub rebase: Range<usize>,
}

#[derive(Debug)]
pub struct Plan {
    limits: Limits,
    /// The body of each slot after the fixed one. Those of the interface come first, in its order, so
    /// that they cross the bus in one piece.
    pub bodies: Vec<u32>,
    /// For Jacobi, the number of contacts among which each slot's mass is split.
    pub splits: Vec<u32>,
    /// At least one.
    pub shards: Vec<Shard>,
    pub dispatches: Vec<Dispatch>,
    pub phases: PhaseDispatches,
    /// The workgroups that report their progress.
    pub sums: usize,
    /// The tasks' constants.
    pub normal_step: f32,
    pub restart_growth: f32,
    pub inner_sweeps: u32,
    /// Whether any contact is compliant.
    pub is_compliant: bool,
}

impl Plan {
    /// The plan for a `split` of `problem`.
    pub fn new(
        split: &Split,
        problem: &Problem,
        settings: &SolverSettings,
        limits: Limits,
    ) -> Result<Self, GpuError> {
        let (subdomains, interface) = split.pieces().split_at(split.subdomains().len());
        let mut plan = Self {
            limits,
            bodies: Vec::new(),
            splits: Vec::new(),
            shards: vec![Shard::default()],
            dispatches: Vec::new(),
            phases: PhaseDispatches::default(),
            sums: 0,
            normal_step: usual_normal_step(settings.acceleration) as f32,
            restart_growth: settings.tuning.restart_growth as f32,
            inner_sweeps: settings.inner_sweeps,
            is_compliant: problem.kinds().contains(&RowKind::CompliantContact),
        };
        let mut slots = vec![FIXED; problem.bodies().len()];
        for &body in interface.iter().chain(subdomains).flat_map(Piece::bodies) {
            if slots[body as usize] == FIXED {
                plan.bodies.push(body);
                slots[body as usize] = plan.bodies.len() as u32;
            }
        }
        require("free bodies in contact", plan.bodies.len(), plan.fitting::<DeviceTwist>() - 1)?;

        plan.phases.subdomains = plan.phase(|plan| match settings.ordering {
            Ordering::Jacobi => plan.add_jacobi(&sweep_order(subdomains, &slots)),
            _ => plan.add_gauss_seidel(sweep_order(subdomains, &slots)),
        });
        if settings.interface == InterfacePlace::Device {
            plan.phases.interface =
                plan.phase(|plan| plan.add_gauss_seidel(sweep_order(interface, &slots)));
        }
        plan.phases.extrapolate = plan.phase(|plan| plan.add_for_bodies(Kernel::Extrapolate));
        plan.phases.rebase = plan.phase(|plan| plan.add_for_bodies(Kernel::Rebase));

        let room = plan.fitting::<PaddedVector>()
            - size_of::<IterationState>() / size_of::<PaddedVector>();
        let most_sums = room.min(LONGEST_LOOP * plan.width());
        require("workgroups in a sweep", plan.sums, most_sums)?;
        let cost = LATENCY * plan.sums / plan.width();
        plan.phases.conclude = plan.phase(|plan| plan.add(Kernel::Conclude, 0, 0, plan.sums, cost));
        Ok(plan)
    }

    /// The number of slots, with the fixed one.
    pub fn slots(&self) -> usize {
        self.bodies.len() + 1
    }

    fn width(&self) -> usize {
        self.limits.workgroup_size as usize
    }

    /// How many `T` fit in a binding.
    fn fitting<T>(&self) -> usize {
        (self.limits.binding_bytes / size_of::<T>() as u64).min(u32::MAX.into()) as usize
    }

    fn shard_size(&self) -> usize {
        self.fitting::<DeviceRecord>().min(LARGEST_SHARD)
    }

    /// The most items in a dispatch that gives each of them a thread.
    fn most_threads(&self) -> usize {
        self.limits.workgroups as usize * self.width()
    }

    /// The dispatches that `add` adds.
    fn phase(&mut self, add: impl FnOnce(&mut Self)) -> Range<usize> {
        let start = self.dispatches.len();
        add(self);
        start..self.dispatches.len()
    }

    fn add(&mut self, kernel: Kernel, shard: usize, first: usize, count: usize, cost: usize) {
        let workgroups = match kernel {
            Kernel::GaussSeidel => count,
            Kernel::Conclude => 1,
            _ => count.div_ceil(self.width()),
        };
        let (sums, cost) = (self.sums, START + cost);
        self.dispatches.push(Dispatch { kernel, shard, first, count, sums, workgroups, cost });
        if matches!(kernel, Kernel::GaussSeidel | Kernel::Jacobi) {
            self.sums += workgroups;
        }
    }

    /// Gives a thread to each of `items`.
    fn add_threads(&mut self, kernel: Kernel, shard: usize, items: Range<usize>) {
        for first in items.clone().step_by(self.most_threads()) {
            let count = self.most_threads().min(items.end - first);
            self.add(kernel, shard, first, count, count);
        }
    }

    fn add_for_bodies(&mut self, kernel: Kernel) {
        self.add_threads(kernel, 0, 1..self.slots());
    }

    fn add_gauss_seidel(&mut self, contacts: Vec<SweptContact>) {
        let most = LONGEST_CHAIN.min(self.shard_size());
        let usual = most.min(USUAL_STAGES * self.width());
        for pass in passes(contacts, self.slots(), GroupSizes { stage: self.width(), usual, most })
        {
            let mut rest = pass.as_slice();
            while !rest.is_empty() {
                let mut filled = self.shards.last().map_or(0, |shard| shard.contacts.len());
                let fits = |group: &&WorkgroupContacts| {
                    filled += group.contacts;
                    filled <= self.shard_size()
                };
                match rest.iter().take(self.limits.workgroups as usize).take_while(fits).count() {
                    0 => self.shards.push(Shard::default()),
                    count => {
                        self.add_groups(&rest[..count]);
                        rest = &rest[count..];
                    }
                }
            }
        }
    }

    /// Puts the groups of one dispatch into the last shard.
    fn add_groups(&mut self, groups: &[WorkgroupContacts]) {
        let index = self.shards.len() - 1;
        let Shard { contacts, table, .. } = &mut self.shards[index];
        let mut bounds = vec![table.len() as u32];
        for group in groups {
            for stage in &group.stages {
                table.push(contacts.len() as u32);
                contacts.extend(stage);
            }
            bounds.push(table.len() as u32);
        }
        table.push(contacts.len() as u32);
        let first = table.len();
        table.extend(bounds);

        let updates: usize = groups.iter().map(|group| group.contacts).sum();
        let depth = groups.iter().map(|group| group.stages.len()).max().unwrap_or(0);
        self.add(Kernel::GaussSeidel, index, first, groups.len(), updates + LATENCY * depth);
    }

    /// Puts `contacts` into the first shards. All take their step before any body sums the steps.
    fn add_jacobi(&mut self, contacts: &[SweptContact]) {
        self.splits = vec![0; self.slots()];
        contacts
            .iter()
            .flat_map(|swept| swept.slots)
            .for_each(|slot| self.splits[slot as usize] += 1);
        if contacts.is_empty() {
            return;
        }
        let shard = |contacts: &[SweptContact]| Shard {
            contacts: contacts.into(),
            jacobi: contacts.len(),
            table: Vec::new(),
        };
        self.shards = contacts.chunks(self.shard_size()).map(shard).collect();
        for index in 0..self.shards.len() {
            self.add_threads(Kernel::Jacobi, index, 0..self.shards[index].jacobi);
        }
        (0..self.shards.len()).for_each(|index| self.add_collection(index));
    }

    /// Adds the dispatches in which each body sums the steps of its contacts in one shard. A body with
    /// very many contacts, such as a sleeper, takes several rounds.
    fn add_collection(&mut self, index: usize) {
        let Shard { contacts, table, .. } = &mut self.shards[index];
        let sides = contacts.iter().flat_map(|swept| swept.slots).zip(0..);
        let mut sides: Vec<(u32, u32)> = sides.filter(|&(slot, _)| slot != FIXED).collect();
        sides.par_sort_unstable();
        let mut rounds: Vec<Vec<[u32; 3]>> = Vec::new();
        for of_body in sides.chunk_by(|a, b| a.0 == b.0) {
            for (round, chain) in of_body.chunks(LONGEST_CHAIN).enumerate() {
                let start = table.len() as u32;
                table.extend(chain.iter().map(|&(_, side)| side));
                rounds.resize(rounds.len().max(round + 1), Vec::new());
                rounds[round].push([chain[0].0, start, table.len() as u32]);
            }
        }
        let most = self.most_threads();
        for items in rounds.iter().flat_map(|round| round.chunks(most)) {
            let table = &mut self.shards[index].table;
            let first = table.len();
            table.extend(items.as_flattened());
            let lengths = items.iter().map(|[_, start, end]| (end - start) as usize);
            let cost = lengths.clone().sum::<usize>() + LATENCY * lengths.max().unwrap_or(0);
            self.add(Kernel::Collect, index, first, items.len(), cost);
        }
    }
}

/// The contacts of `pieces` in the order of their sweep, given each body's slot.
fn sweep_order(pieces: &[Piece], slots: &[u32]) -> Vec<SweptContact> {
    let mut contacts = Vec::new();
    for piece in pieces {
        let slot = |local: u32| slots[piece.bodies()[local as usize] as usize];
        contacts.extend(piece.members().iter().map(|member| SweptContact {
            contact: member.contact() as u32,
            slots: member.slots().map(|local| local.map_or(FIXED, slot)),
        }));
    }
    contacts
}

fn require(what: &'static str, count: usize, most: usize) -> Result<(), GpuError> {
    if count <= most { Ok(()) } else { Err(GpuError::TooLarge { what, count, most }) }
}
