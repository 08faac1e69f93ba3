//! Principal axes, with the order and the signs that LMGC90 gives them.
//!
//! A deck states orientations and spins in these axes, so any other valid choice would turn its
//! bodies. LMGC90 takes them from LAPACK's `dsyevd`, whose signs follow from its steps: one
//! Householder reflection, then implicit QL or QR sweeps (Bowdler et al., 1968). The same steps are
//! taken here. LAPACK 3.10 changed the sign of some plane rotations, and with it that of some axes.

use glam::{DMat3, DVec2, DVec3};

/// The unit roundoff, below which an off-diagonal entry counts as zero.
const ROUNDOFF: f64 = f64::EPSILON / 2.0;
/// Convergence is cubic, and takes three or four sweeps.
const MAX_SWEEPS: usize = 90;
/// Moments that differ by less than this share leave their axes to rounding.
const DEGENERATE: f64 = 1e-9;

/// The versions of LAPACK, which choose differently between a rotation and its opposite.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lapack {
    /// The cosine is positive only where it outweighs the sine.
    Before3_10,
    /// The cosine is always positive.
    Since3_10,
}

/// An inertia tensor in its principal axes.
pub(super) struct PrincipalAxes {
    pub moments: DVec3,
    /// Right-handed, as columns.
    pub axes: DMat3,
    /// Whether every build of LMGC90 finds these axes.
    pub certain: bool,
}

impl PrincipalAxes {
    /// A diagonal tensor keeps its axes. Any other gets ascending moments.
    pub(super) fn of(tensor: &DMat3) -> Self {
        let tensor = without_noise(tensor);
        if tensor == DMat3::from_diagonal(tensor.diagonal()) {
            return Self { moments: tensor.diagonal(), axes: DMat3::IDENTITY, certain: true };
        }
        let (moments, axes) = diagonalise(&tensor, Lapack::Before3_10);
        let distinct = (moments.y - moments.x).min(moments.z - moments.y) > DEGENERATE * moments.z;
        // A product that is zero here may be rounding noise in LMGC90, and send LAPACK another way.
        let full = tensor.to_cols_array().iter().all(|entry| entry.abs() > DEGENERATE * moments.z);
        let certain =
            distinct && full && diagonalise(&tensor, Lapack::Since3_10).1.abs_diff_eq(axes, 0.1);
        Self { moments, axes, certain }
    }
}

/// Zeroes the products of inertia that LMGC90 takes for rounding errors.
fn without_noise(tensor: &DMat3) -> DMat3 {
    let mut clean = *tensor;
    for (row, column) in [(1, 0), (2, 0), (2, 1)] {
        let (moment, product) = (tensor.diagonal()[row].abs(), tensor.col(column)[row]);
        let noise = if moment > 1e-10 { 1e-14 * moment } else { 1e-17 };
        let product = if product.abs() < noise { 0.0 } else { product };
        (clean.col_mut(column)[row], clean.col_mut(row)[column]) = (product, product);
    }
    clean
}

fn diagonalise(tensor: &DMat3, lapack: Lapack) -> (DVec3, DMat3) {
    let mut matrix = Tridiagonal::new(tensor);
    matrix.deflate(lapack);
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
    fn deflate(&mut self, lapack: Lapack) {
        let downwards = self.diagonal[2].abs() < self.diagonal[0].abs();
        self.mirror(downwards);
        for _ in 0..MAX_SWEEPS {
            if self.couples(0) && self.couples(1) {
                self.sweep(lapack);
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
    fn sweep(&mut self, lapack: Lapack) {
        let [top, middle, bottom] = self.diagonal;
        let ratio = (middle - top) / (2.0 * self.beside[0]);
        let shift = top - self.beside[0] / (ratio + ratio.hypot(1.0).copysign(ratio));
        let (mut pivot, mut moved, mut turn) = (bottom - shift, 0.0, DVec2::ONE);
        for i in [1, 0] {
            let [kept, bulge] = (turn * self.beside[i]).to_array();
            let signed = lapack == Lapack::Since3_10 || pivot.abs() > bulge.abs();
            let length = pivot.hypot(bulge).copysign(if signed { pivot } else { 1.0 });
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The tensor's xx, yy, zz, xy, xz and yz; the first two eigenvectors from `dsyevd` of LAPACK
    /// 3.9.1; and whether a later LAPACK gives the same, with no product of inertia that is zero.
    const CASES: [([i8; 6], [f64; 6], bool); 9] = [
        ([26, 11, 13, 2, 1, -5], [-0.112, 0.772, 0.626, 0.053, -0.624, 0.779], true),
        ([11, 16, 18, -4, 3, 2], [0.823, 0.466, -0.325, -0.547, 0.804, -0.232], true),
        ([10, 12, 19, -2, -5, 3], [0.917, 0.175, 0.358, -0.035, 0.93, -0.366], true),
        ([21, 13, 24, -4, -5, 4], [-0.287, -0.941, 0.179, 0.76, -0.11, 0.64], true),
        ([23, 23, 27, -2, 5, 1], [0.748, 0.444, -0.493, -0.344, 0.895, 0.283], true),
        ([15, 12, 16, 1, -5, -4], [-0.404, -0.656, -0.638, 0.706, -0.667, 0.238], false),
        ([13, 25, 19, 1, 0, 0], [-0.997, 0.082, 0.0, 0.0, 0.0, 1.0], false),
        ([11, 22, 23, 0, 5, 0], [-0.94, 0.0, 0.34, 0.0, -1.0, 0.0], false),
        ([14, 15, 19, 0, 0, -4], [0.0, -0.851, -0.526, 1.0, 0.0, 0.0], false),
    ];

    #[test]
    fn axes_have_the_signs_of_lapack() {
        for (entries, expected, certain) in CASES {
            let [xx, yy, zz, xy, xz, yz] = entries.map(f64::from);
            let tensor = DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz]);
            let found = PrincipalAxes::of(&tensor);
            for (value, expected) in found.axes.to_cols_array().into_iter().zip(expected) {
                assert!((value - expected).abs() < 1e-3, "{entries:?}: {}", found.axes);
            }
            let rebuilt = found.axes * DMat3::from_diagonal(found.moments) * found.axes.transpose();
            assert!(rebuilt.abs_diff_eq(tensor, 1e-12));
            assert_eq!(found.certain, certain, "{entries:?}");
        }
    }

    #[test]
    fn a_diagonal_tensor_keeps_its_order() {
        let found = PrincipalAxes::of(&DMat3::from_diagonal(DVec3::new(3.0, 1.0, 2.0)));
        assert_eq!((found.moments.to_array(), found.axes), ([3.0, 1.0, 2.0], DMat3::IDENTITY));
    }
}
