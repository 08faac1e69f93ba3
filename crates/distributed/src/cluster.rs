//! The ranks of one job: starting MPI, leading or serving simulations, and ending together.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use granum_core::{PartitionSettings, SolveError, SolverSettings};
use granum_sim::{ScenarioError, Scene, Simulation, Timings};
use mpi::Threading;
use mpi::environment::Universe;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::balance::RankDecomposition;
use crate::figures::{ExchangeMeter, Figures};
use crate::message::{decode, encode_named};
use crate::migrate::{homes, migrate};
use crate::saved_distribution::SavedDistribution;
use crate::settings::Settings;
use crate::solver::PlaceholderSolver;
use crate::worker::{WorkerCommand, follow_leader};
use crate::world::{World, abort, may_call_mpi};

/// Why this process cannot be a rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum JoinError {
    /// MPI can start only once.
    #[error("MPI has been started before in this process")]
    Started,
    /// The library lacks `MPI_THREAD_FUNNELED`.
    #[error("this MPI library does not allow a process to have threads")]
    NoThreads,
}

/// What lasts through one simulation on a rank.
pub(crate) struct RankRun {
    pub world: World,
    pub settings: Settings,
    /// The number of bodies in the whole scene.
    pub bodies: usize,
    pub meter: ExchangeMeter,
    /// The grains that this rank has taken over in the present step.
    pub arrivals: AtomicU32,
}

/// What the leader sends to begin a simulation.
#[derive(Serialize, Deserialize)]
struct StartMessage {
    settings: Settings,
    bodies: usize,
}

/// This process as a rank. Use it and its simulations from the thread that joined.
///
/// Dropping the leader's ends [`serve`](Self::serve) on the others. A panic on any rank ends them
/// all, once it reaches that thread.
pub struct Cluster {
    world: World,
    /// On the leader, the simulation that the others are serving.
    current: Option<Arc<RankRun>>,
    _universe: Universe,
}

impl Cluster {
    /// Starts MPI.
    pub fn join() -> Result<Self, JoinError> {
        let (universe, threading) =
            mpi::initialize_with_threading(Threading::Funneled).ok_or(JoinError::Started)?;
        if threading < Threading::Funneled {
            return Err(JoinError::NoThreads);
        }
        let (world, report) = (World::get(), std::panic::take_hook());
        // Unwinding would leave the other ranks waiting for this one. Another thread may not call
        // MPI, so its panic goes on until rayon raises it again on this thread, where the
        // cluster's `drop` aborts.
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            if may_call_mpi() {
                abort();
            }
        }));
        Ok(Self { world, current: None, _universe: universe })
    }

    /// Whether this is rank 0.
    pub fn is_leader(&self) -> bool {
        self.world.rank == 0
    }

    /// The number of ranks.
    pub fn ranks(&self) -> usize {
        self.world.size
    }

    /// Whether all ranks gave the same `text`. Every rank must call this, before any serves.
    pub fn all_agree(&self, text: &str) -> bool {
        let common = |a: Option<String>, b| if a == b { a } else { None };
        self.world.merge(Some(text.to_owned()), common).is_some()
    }

    /// These settings with one subdomain per rank, or the reason why they cannot be. A
    /// `partition.subdomains` of another count is left out.
    pub fn accept(
        &self,
        solver: &SolverSettings,
        partition: &PartitionSettings,
    ) -> Result<Settings, SolveError> {
        Settings::new(solver, partition, self.world.size)
    }

    /// On the leader: `scene` at step 0, without contacts yet. It can be restored, and must be
    /// [spread](Self::spread) before it takes a step.
    pub fn prepare(&self, scene: Scene) -> Result<Simulation, ScenarioError> {
        Simulation::without_contacts(scene, Box::new(PlaceholderSolver::default()))
    }

    /// On the leader: shares the bodies of a [prepared](Self::prepare) simulation out, and
    /// [dismisses](Self::dismiss) any earlier one.
    ///
    /// Its steps, reports, indicators and state hash are then those of the whole scene. Its bodies,
    /// contacts and snapshot are this rank's.
    pub fn spread(
        &mut self,
        simulation: &mut Simulation,
        settings: Settings,
    ) -> Result<(), ScenarioError> {
        self.dismiss(Timings::default());
        let call = StartMessage { settings, bodies: simulation.bodies().len() };
        self.world.broadcast(&Some(&call));
        let send = |rank, outline| self.world.send(rank, &encode_named(&outline));
        simulation.hand_out_outlines(self.world.size, send);
        self.current = Some(self.share_out(simulation, call.settings, call.bodies));
        simulation.find_first_contacts()
    }

    /// On the leader: ends the simulation that was spread, which must take no further step, and
    /// returns each rank's figures. `timings` are that simulation's.
    pub fn dismiss(&mut self, timings: Timings) -> Vec<Figures> {
        let Some(run) = self.current.take() else { return Vec::new() };
        self.world.broadcast(&WorkerCommand::Leave);
        self.world.gather(vec![run.meter.figures(timings)]).unwrap_or_default()
    }

    /// On the other ranks: takes part in each simulation that the leader spreads.
    pub fn serve(&self) {
        self.serve_tasks(|(): &(), _| ());
    }

    /// Like [`serve`](Self::serve), for a leader that calls [`Simulation::run_on_ranks`] with the
    /// same `work`.
    pub fn serve_tasks<Task, Reply>(&self, work: impl Fn(&Task, &Simulation) -> Reply)
    where
        Task: Serialize + DeserializeOwned,
        Reply: Serialize + DeserializeOwned,
    {
        while let Some(StartMessage { settings, bodies }) = self.world.receive_broadcast() {
            let outline = decode(&self.world.receive(0));
            let mut simulation =
                Simulation::from_outline(outline, Box::new(PlaceholderSolver::default()));
            let run = self.share_out(&mut simulation, settings, bodies);
            // The leader meets the same error, and reports it.
            simulation.find_first_contacts().ok();
            follow_leader(self.world, &mut simulation, &work);
            self.world.gather(vec![run.meter.figures(simulation.timings())]);
        }
    }

    /// The first migration, from the leader to all: as a checkpoint says, if it was of as many ranks.
    fn share_out(
        &self,
        simulation: &mut Simulation,
        settings: Settings,
        bodies: usize,
    ) -> Arc<RankRun> {
        let (world, (meter, arrivals)) = (self.world, Default::default());
        let run = Arc::new(RankRun { world, settings, bodies, meter, arrivals });
        let memory = SavedDistribution::read(&simulation.solver().memory(), world.size, bodies);
        let (decomposition, homes, threads) = SavedDistribution::share(memory, world)
            .unwrap_or_else(|| {
                let mut least = vec![0.0; simulation.bodies().len()];
                if self.is_leader() {
                    simulation
                        .named_bodies()
                        .into_iter()
                        .for_each(|body| least[body] = f64::INFINITY);
                }
                let homes = homes(simulation, false, |body| least[body]);
                (RankDecomposition::draw(&run, simulation, &homes), homes, Vec::new())
            });
        migrate(&run, simulation, decomposition, &homes, &threads);
        run
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            abort();
        }
        if self.is_leader() {
            self.dismiss(Timings::default());
            self.world.broadcast(&None::<StartMessage>);
        }
    }
}
