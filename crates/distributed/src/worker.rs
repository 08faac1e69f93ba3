//! The loop in which a rank that does not lead joins in the leader's collective operations.

use granum_sim::Simulation;
use granum_sim::ranks::Collective;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::message::decode;
use crate::world::World;

/// What the leader tells the other ranks while a simulation is spread.
#[derive(Serialize, Deserialize)]
pub enum WorkerCommand {
    Join(Collective),
    Leave,
}

/// Makes each call that the leader announces, until the leader dismisses this rank.
///
/// The results are dropped. Errors are the same on all ranks, and the leader reports them.
pub fn follow_leader<Task, Reply>(
    world: World,
    simulation: &mut Simulation,
    work: impl Fn(&Task, &Simulation) -> Reply,
) where
    Task: Serialize + DeserializeOwned,
    Reply: Serialize + DeserializeOwned,
{
    while let WorkerCommand::Join(operation) = world.receive_broadcast() {
        match operation {
            Collective::Step => drop(simulation.step()),
            Collective::IndicatorRow { full } => drop(simulation.indicator_row(full)),
            Collective::HistoryRow { row_every } => drop(simulation.history_row(row_every)),
            Collective::SubdomainRows => drop(simulation.subdomain_rows()),
            Collective::OverlapWarning => drop(simulation.overlap_warning()),
            Collective::GatherBodies => simulation.gather_bodies(|_| {}),
            Collective::GatherShapes => simulation.gather_shapes(|_, _| {}),
            Collective::GatherPairForces => simulation.gather_pair_forces(|_| {}),
            Collective::GatherContacts => simulation.gather_contacts(|_| {}),
            Collective::RunOnRanks { task } => drop(simulation.run_on_ranks(&decode(&task), &work)),
        }
    }
}
