//! Principal axes, with the order and the signs that LMGC90 gives them.
//!
//! A deck states orientations and spins in these axes, so any other valid choice would turn its
//! bodies. LMGC90 takes them from LAPACK's `dsyevd`, whose signs follow from its steps: one
//! Householder reflection, then implicit QL or QR sweeps (Bowdler et al., 1968) made of rotations
//! with a positive cosine. The same steps are taken here.

use glam::{DMat3, DVec2, DVec3};

/// The unit roundoff, below which an off-diagonal entry counts as zero.
const ROUNDOFF: f64 = f64::EPSILON / 2.0;
/// Convergence is cubic, and takes three or four sweeps.
const MAX_SWEEPS: usize = 90;

/// Whether LMGC90 takes this tensor for diagonal, and so keeps the file's axes.
pub(super) fn is_diagonal(tensor: &DMat3) -> bool {
    (0..3).all(|j| {
        let column = tensor.col(j).abs();
        let noise = if column[j] > 1e-10 { 1e-14 * column[j] } else { 1e-17 };
        (0..3).all(|k| k == j || column[k] < noise)
    })
}

/// The ascending eigenvalues of a symmetric tensor, and its right-handed axes as columns.
pub(super) fn diagonalise(tensor: &DMat3) -> (DVec3, DMat3) {
    let mut matrix = Tridiagonal::new(tensor);
    matrix.deflate();
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| matrix.diagonal[a].total_cmp(&matrix.diagonal[b]));
    let [first, second, _] = order.map(|index| matrix.axes[index]);
    let moments = order.map(|index| matrix.diagonal[index]);
    (moments.into(), DMat3::from_cols(first, second, first.cross(second)))
}

/// A symmetric tensor in `axes` that leave its corners zero.
struct Tridiagonal {
    diagonal: [f64; 3],
    beside: [f64; 2],
    axes: [DVec3; 3],
}

impl Tridiagonal {
    fn new(tensor: &DMat3) -> Self {
        let below = tensor.x_axis.with_x(0.0);
        let mut axes = DVec3::AXES;
        if below.z != 0.0 {
            axes[1] = below / -below.y.hypot(below.z).copysign(below.y);
            axes[2] = axes[1].cross(DVec3::X);
        }
        let entry = |i: usize, j: usize| axes[i].dot(*tensor * axes[j]);
        Self { diagonal: [0, 1, 2].map(|i| entry(i, i)), beside: [entry(0, 1), entry(1, 2)], axes }
    }

    fn couples(&self, i: usize) -> bool {
        let scale = self.diagonal[i].abs().sqrt() * self.diagonal[i + 1].abs().sqrt();
        self.beside[i].abs() > ROUNDOFF * scale
    }

    /// Sweeps towards the end with the smaller entry until a block splits off, then solves the rest.
    fn deflate(&mut self) {
        let downwards = self.diagonal[2].abs() < self.diagonal[0].abs();
        self.mirror(downwards);
        for _ in 0..MAX_SWEEPS {
            if self.couples(0) && self.couples(1) {
                self.sweep();
            }
        }
        self.mirror(downwards);
        if let Some(i) = (0..2).find(|&i| self.couples(i)) {
            self.solve_pair(i);
        }
    }

    /// QR is QL on the matrix read backwards.
    fn mirror(&mut self, backwards: bool) {
        if backwards {
            self.diagonal.reverse();
            self.beside.reverse();
            self.axes.reverse();
        }
    }

    /// One implicit QL sweep with Wilkinson's shift.
    fn sweep(&mut self) {
        let [top, middle, bottom] = self.diagonal;
        let ratio = (middle - top) / (2.0 * self.beside[0]);
        let shift = top - self.beside[0] / (ratio + ratio.hypot(1.0).copysign(ratio));
        let (mut pivot, mut moved, mut turn) = (bottom - shift, 0.0, DVec2::ONE);
        for i in [1, 0] {
            let [kept, bulge] = (turn * self.beside[i]).to_array();
            let length = pivot.hypot(bulge).copysign(pivot);
            turn = DVec2::new(pivot, bulge) / length;
            if i == 0 {
                self.beside[1] = length;
            }
            let lower = self.diagonal[i + 1] - moved;
            let mixed = (self.diagonal[i] - lower) * turn.y + 2.0 * turn.x * kept;
            moved = turn.y * mixed;
            self.diagonal[i + 1] = lower + moved;
            pivot = turn.x * mixed - kept;
            self.rotate_axes(i, DVec2::new(turn.x, -turn.y));
        }
        self.diagonal[0] -= moved;
        self.beside[0] = pivot;
    }

    /// Diagonalises the 2 × 2 block at `i`, the larger eigenvalue first.
    fn solve_pair(&mut self, i: usize) {
        let (upper, lower, beside) = (self.diagonal[i], self.diagonal[i + 1], self.beside[i]);
        let spread = DVec2::new(0.5 * (upper - lower), beside);
        let turn = DVec2::from_angle(0.5 * spread.to_angle());
        self.rotate_axes(i, if upper > lower || turn.y < 0.0 { -turn } else { turn });
        let (mean, radius) = (0.5 * (upper + lower), spread.x.hypot(spread.y));
        (self.diagonal[i], self.diagonal[i + 1]) = (mean + radius, mean - radius);
    }

    /// Turns axis `i` towards the next by the angle with this cosine and sine.
    fn rotate_axes(&mut self, i: usize, turn: DVec2) {
        let (first, second) = (self.axes[i], self.axes[i + 1]);
        self.axes[i] = first * turn.x + second * turn.y;
        self.axes[i + 1] = second * turn.x - first * turn.y;
    }
}
