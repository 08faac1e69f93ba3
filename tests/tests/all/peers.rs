//! `PeerSolver` over a transport of its user's own: two threads, which stand for two ranks.

use std::sync::{Barrier, Mutex};

use glam::DVec3;
use granum_core::{Evaluation, Method, PartitionSettings, Problem, Residual, SolverSettings};
use granum_solver_cpu::{PeerSolver, Peers, SharedBody};
use granum_tests::compliant::preloaded_pile;
use granum_tests::problems::{Pile, STEP};

/// A place where two ranks each leave a value, and both read the two.
struct Mailbox<T> {
    values: Mutex<[T; 2]>,
    barrier: Barrier,
}

impl<T: Clone + Default> Mailbox<T> {
    fn new() -> Self {
        Self { values: Mutex::default(), barrier: Barrier::new(2) }
    }

    fn exchange(&self, rank: usize, value: T) -> [T; 2] {
        self.values.lock().unwrap()[rank] = value;
        self.barrier.wait();
        let both = self.values.lock().unwrap().clone();
        self.barrier.wait();
        both
    }
}

/// Both ranks number the bodies alike.
struct ThreadPeers<'a> {
    rank: usize,
    whole: &'a Problem,
    shared: &'a [SharedBody],
    numbers: &'a Mailbox<Vec<f64>>,
    impulses: &'a Mailbox<Vec<DVec3>>,
    residuals: &'a Mailbox<Residual>,
}

impl Peers for ThreadPeers<'_> {
    fn shared_bodies(&self) -> &[SharedBody] {
        self.shared
    }

    fn sum_shared(&self, changes: &mut [[f64; 6]], meanwhile: &mut dyn FnMut()) {
        meanwhile();
        self.sum(changes.as_flattened_mut());
    }

    fn sum(&self, values: &mut [f64]) {
        let [first, second] = self.numbers.exchange(self.rank, values.to_vec());
        values.iter_mut().enumerate().for_each(|(i, value)| *value = first[i] + second[i]);
    }

    fn evaluate(&self, problem: &Problem, impulses: &[DVec3]) -> Evaluation {
        let all = self.impulses.exchange(self.rank, impulses.to_vec()).concat();
        let mut evaluation = problem.evaluate_at(&self.whole.velocities(&all), impulses);
        let [first, second] = self.residuals.exchange(self.rank, evaluation.residual);
        evaluation.residual = first.merge(second);
        evaluation
    }
}

#[test]
fn two_ranks_find_the_known_impulses_of_compliant_contacts() {
    let known = preloaded_pile(Pile::new([4, 4, 4], 0.7));
    let whole = &known.problem;
    let halves = <[_; 2]>::from(whole.contacts().split_at(whole.contacts().len() / 2));
    let is_shared = |body: &u32| {
        !whole.bodies()[*body as usize].is_fixed()
            && halves.iter().all(|half| half.iter().any(|contact| contact.bodies.contains(body)))
    };
    let shared = (0..whole.bodies().len() as u32).filter(is_shared);
    let shared: &Vec<_> = &shared.map(|body| SharedBody::new(body, 2)).collect();
    assert!(shared.len() >= 16);

    for method in [Method::Feti, Method::Schwarz] {
        let mut settings = SolverSettings::default();
        (settings.method, settings.tolerance) = (method, 1e-5);
        let (numbers, impulses, residuals) = (&Mailbox::new(), &Mailbox::new(), &Mailbox::new());
        let solve = |rank: usize| {
            let part = Problem::new(STEP, whole.bodies().to_vec(), halves[rank].to_vec()).unwrap();
            let peers = ThreadPeers { rank, whole, shared, numbers, impulses, residuals };
            let mut solver = PeerSolver::new(&settings, &PartitionSettings::default()).unwrap();
            let mut found = vec![DVec3::ZERO; part.contacts().len()];
            assert!(solver.solve(&part, &mut found, &peers).unwrap().converged);
            found
        };
        let found = std::thread::scope(|scope| {
            [0, 1].map(|rank| scope.spawn(move || solve(rank))).map(|rank| rank.join().unwrap())
        });
        known.assert_solved(&found.concat(), 1e-3, &method);
    }
}
