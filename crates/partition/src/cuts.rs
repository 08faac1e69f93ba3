//! Subdomains as regions of space: a binary tree of cutting planes.
//!
//! The papers' grid of boxes and the balanced bisection are both such trees, so a point finds its
//! subdomain the same way in each, and a partition can outlast the step that it was made in.

use glam::DVec3;

/// A point that stands for some of the work to be shared out.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WeightedPoint {
    /// In m.
    pub position: DVec3,
    /// Its work, in any unit, such as contacts.
    pub weight: f64,
}

impl WeightedPoint {
    /// A point at `position` with a positive `weight`.
    pub fn new(position: DVec3, weight: f64) -> Self {
        Self { position, weight }
    }
}

/// Separates the subdomains up to its own index from those after it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct CuttingPlane {
    axis: usize,
    level: f64,
    /// The cuts that split each side further; ignored where a side is one subdomain.
    next: [u32; 2],
}

/// `n - 1` planes that split space into `n` subdomains.
#[derive(Clone, Debug, PartialEq)]
pub struct Cuts {
    root: u32,
    cuts: Vec<CuttingPlane>,
}

/// A point's coordinate along `axis`, tilted slightly so that a cut can part a layer of a lattice.
fn level(position: DVec3, axis: usize) -> f64 {
    position[axis] + 1e-6 * position[(axis + 1) % 3] + 1e-9 * position[(axis + 2) % 3]
}

/// The corners of the box around `points`.
fn bounds(points: &[WeightedPoint]) -> [DVec3; 2] {
    let first = points.first().map_or(DVec3::ZERO, |point| point.position);
    points.iter().fold([first; 2], |[low, high], p| [low.min(p.position), high.max(p.position)])
}

impl Cuts {
    /// Equal boxes over the extent of `points`, numbered along x first.
    ///
    /// # Panics
    /// If a count of `cells` is zero.
    pub fn grid(points: &[WeightedPoint], cells: [u32; 3]) -> Self {
        let mut cuts = vec![CuttingPlane::default(); cells.iter().product::<u32>() as usize - 1];
        let root = cut_grid(&mut cuts, 0, bounds(points), cells);
        Self { root, cuts }
    }

    /// The cells of a grid of `count` boxes over `points`, as near to cubes as its factors allow.
    pub fn grid_cells(points: &[WeightedPoint], count: u32) -> [u32; 3] {
        let [low, high] = bounds(points);
        let (mut factors, mut rest) = (Vec::new(), count);
        for factor in 2..=count {
            while rest.is_multiple_of(factor) {
                factors.push(factor);
                rest /= factor;
            }
        }
        let mut cells = [1; 3];
        for factor in factors.into_iter().rev() {
            cells[((high - low) / DVec3::from(cells.map(f64::from))).max_position()] *= factor;
        }
        cells
    }

    /// `count` regions of equal weight, each cut across the direction in which it is widest.
    /// It reorders `points`.
    ///
    /// # Panics
    /// If `count` is zero.
    pub fn bisection(points: &mut [WeightedPoint], count: u32) -> Self {
        let mut cuts = vec![CuttingPlane::default(); count as usize - 1];
        let root = bisect(&mut cuts, 0, count, points);
        Self { root, cuts }
    }

    /// The subdomain that holds `position`.
    pub fn locate(&self, position: DVec3) -> u32 {
        let (mut first, mut last, mut index) = (0, self.cuts.len() as u32, self.root);
        while first < last {
            let cut = &self.cuts[index as usize];
            let above = level(position, cut.axis) >= cut.level;
            if above {
                first = index + 1;
            } else {
                last = index;
            }
            index = cut.next[usize::from(above)];
        }
        first
    }

    /// The subdomains that may hold a point within `radius` of `centre`, in rising order.
    pub fn near(&self, centre: DVec3, radius: f64) -> Vec<u32> {
        // The tilt of `level` stretches distances by less than this.
        let (radius, mut found) = (1.00001 * radius, Vec::new());
        let mut open = vec![(self.root, 0, self.cuts.len() as u32)];
        while let Some((index, first, last)) = open.pop() {
            if first == last {
                found.push(first);
                continue;
            }
            let cut = &self.cuts[index as usize];
            let height = level(centre, cut.axis) - cut.level;
            open.extend((height >= -radius).then_some((cut.next[1], index + 1, last)));
            open.extend((height <= radius).then_some((cut.next[0], first, index)));
        }
        found
    }

    /// The tree, for a checkpoint or another process.
    pub fn to_words(&self) -> Vec<u64> {
        let words = |cut: &CuttingPlane| {
            [cut.axis as u64, cut.level.to_bits(), cut.next[0].into(), cut.next[1].into()]
        };
        std::iter::once(self.root.into()).chain(self.cuts.iter().flat_map(words)).collect()
    }

    /// The tree of `count` subdomains in `words`, if that is what they hold.
    pub fn from_words(words: &[u64], count: u32) -> Option<Self> {
        let (&root, rest) = words.split_first()?;
        let cut = |&[axis, level, low, high]: &[u64; 4]| CuttingPlane {
            axis: (axis % 3) as usize,
            level: f64::from_bits(level),
            next: [low as u32, high as u32],
        };
        let tree = Self { root: root as u32, cuts: rest.as_chunks().0.iter().map(cut).collect() };
        (tree.cuts.len() + 1 == count as usize && tree.is_sound()).then_some(tree)
    }

    /// Whether every path ends in one subdomain, which [`Self::locate`] relies on.
    fn is_sound(&self) -> bool {
        let mut open = vec![(self.root, 0..self.cuts.len() as u32)];
        while let Some((index, range)) = open.pop() {
            if range.contains(&index) {
                let [low, high] = self.cuts[index as usize].next;
                open.extend([(low, range.start..index), (high, index + 1..range.end)]);
            } else if !range.is_empty() {
                return false;
            }
        }
        true
    }
}

/// Cuts a box of `cells` whose first subdomain is `first`, and returns the topmost cut.
fn cut_grid(
    cuts: &mut [CuttingPlane],
    first: u32,
    [low, high]: [DVec3; 2],
    cells: [u32; 3],
) -> u32 {
    let Some(axis) = cells.iter().rposition(|&count| count > 1) else { return 0 };
    let (mut lower, mut upper) = (cells, cells);
    lower[axis] /= 2;
    upper[axis] -= lower[axis];
    let share = f64::from(lower[axis]) / f64::from(cells[axis]);
    let (mut lower_high, mut upper_low, mut centre) = (high, low, low.midpoint(high));
    centre[axis] = low[axis] + share * (high[axis] - low[axis]);
    (lower_high[axis], upper_low[axis]) = (centre[axis], centre[axis]);
    let index = first + lower.iter().product::<u32>() - 1;
    let next = [
        cut_grid(cuts, first, [low, lower_high], lower),
        cut_grid(cuts, index + 1, [upper_low, high], upper),
    ];
    cuts[index as usize] = CuttingPlane { axis, level: level(centre, axis), next };
    index
}

/// Shares `points` among the `count` subdomains from `first` on, and returns the topmost cut.
fn bisect(cuts: &mut [CuttingPlane], first: u32, count: u32, points: &mut [WeightedPoint]) -> u32 {
    if count == 1 {
        return 0;
    }
    let total: f64 = points.iter().map(|point| point.weight).sum();
    // The variance, unlike the extent, is not misled by one stray grain.
    let centre = points.iter().map(|point| point.position * (point.weight / total)).sum::<DVec3>();
    let spread = points.iter().map(|p| (p.position - centre) * (p.position - centre) * p.weight);
    let axis = spread.sum::<DVec3>().max_position();
    points.sort_by(|a, b| level(a.position, axis).total_cmp(&level(b.position, axis)));

    let lower = count / 2;
    let mut wanted = total * f64::from(lower) / f64::from(count);
    let fits = |point: &&WeightedPoint| {
        wanted -= point.weight;
        wanted + 0.5 * point.weight > 0.0
    };
    let (below, above) = points.split_at_mut(points.iter().take_while(fits).count());
    let level = match (below.last(), above.first()) {
        (Some(a), Some(b)) => level(a.position, axis).midpoint(level(b.position, axis)),
        (None, _) => f64::NEG_INFINITY,
        (_, None) => f64::INFINITY,
    };
    let index = first + lower - 1;
    let next = [bisect(cuts, first, lower, below), bisect(cuts, index + 1, count - lower, above)];
    cuts[index as usize] = CuttingPlane { axis, level, next };
    index
}
