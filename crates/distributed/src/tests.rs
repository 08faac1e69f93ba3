//! What ranks promise about MPI itself. Each test starts its own program again under `mpirun`.

use std::ffi::c_int;

use granum_tests::binary::{Ended, Scratch, finish};
use granum_tests::mpi::launcher;
use mpi::ffi::MPI_Comm;

use crate::Cluster;
use crate::world::{Fold, World};

const IS_RANK: &str = "GRANUM_TEST_IS_RANK";

/// Runs the `test` on `ranks` processes, unless this is one of them.
fn launch(test: &str, ranks: usize) -> Option<Ended> {
    std::env::var_os(IS_RANK).is_none().then(|| {
        let scratch = Scratch::default();
        let mut mpirun = launcher(&scratch, ranks);
        mpirun.env(IS_RANK, "1").arg(std::env::current_exe().unwrap());
        finish(mpirun.args(["--exact", "--nocapture", &format!("tests::{test}")]))
    })
}

/// Takes the place of the library's function, as MPI's profiling interface allows, and says which
/// thread called it.
#[allow(unsafe_code)]
#[unsafe(no_mangle)]
extern "C" fn MPI_Abort(communicator: MPI_Comm, code: c_int) -> c_int {
    unsafe extern "C" {
        fn PMPI_Abort(communicator: MPI_Comm, code: c_int) -> c_int;
    }
    let mut is_main = 0;
    // SAFETY: any thread may ask this, and the flag outlives the call.
    unsafe { mpi::ffi::MPI_Is_thread_main(&mut is_main) };
    eprintln!("abort on {}", if is_main == 0 { "another thread" } else { "the main thread" });
    // SAFETY: the arguments are those of a call of the same function.
    unsafe { PMPI_Abort(communicator, code) }
}

fn panic_in_a_worker(test: &str, during_exchange: bool) {
    if let Some(ended) = launch(test, 2) {
        assert!(!ended.stderr.contains("another thread"), "{}", ended.stderr);
        ended.exits(1).says("a worker fails").says("abort on the main thread");
        return;
    }
    let cluster = Cluster::join().unwrap();
    if !cluster.is_leader() {
        return cluster.serve();
    }
    // Rayon hands a worker's panic on in this way.
    let mut work = || {
        let failure = std::thread::spawn(|| panic!("a worker fails")).join().unwrap_err();
        std::panic::resume_unwind(failure)
    };
    if during_exchange {
        let unanswered =
            crate::world::NeighbourMessage { rank: 1, sent: vec![0.0], received: Vec::new() };
        World::get().swap(&mut [unanswered], &mut work);
    } else {
        work();
    }
}

#[test]
fn a_workers_panic_aborts_from_the_main_thread() {
    panic_in_a_worker("a_workers_panic_aborts_from_the_main_thread", false);
}

#[test]
fn so_does_one_during_an_exchange() {
    panic_in_a_worker("so_does_one_during_an_exchange", true);
}

#[test]
fn a_sum_has_one_order_on_all_ranks() {
    if let Some(ended) = launch("a_sum_has_one_order_on_all_ranks", 6) {
        assert!(ended.exits(0).stdout.contains("1 passed"));
        return;
    }
    let (cluster, world) = (Cluster::join().unwrap(), World::get());
    let of_rank = |rank: usize| (0..999).map(move |i| f64::from(7 * i + rank as i32).tan());
    let [mut sums, mut maxima] = [(); 2].map(|()| of_rank(world.rank).collect::<Vec<_>>());
    world.fold_all(&mut sums, Fold::Sum);
    world.fold_all(&mut maxima, Fold::Max);
    let all: [Vec<f64>; 6] = std::array::from_fn(|rank| of_rank(rank).collect());
    for index in 0..sums.len() {
        let terms @ [a, b, c, d, e, f] = all.each_ref().map(|values| values[index]);
        assert_eq!(sums[index], ((a + e) + (b + f)) + (c + d));
        assert_eq!(maxima[index], terms.into_iter().fold(f64::MIN, f64::max));
    }
    if !cluster.is_leader() {
        cluster.serve();
    }
}
