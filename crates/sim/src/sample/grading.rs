//! Sieve curves, and the size classes between their sieves.

use super::spec::Curve;
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::resources::{Quantity, Resources, TableOptions};

/// The name of the one preset.
const PRESET: &str = "31.5/50";
/// Its sieves in mm and the mass passing in %: the middle of the usual band for track ballast.
const PRESET_ROWS: [[f64; 2]; 5] =
    [[22.4, 1.5], [31.5, 13.0], [40.0, 47.5], [50.0, 84.5], [63.0, 100.0]];
/// The coarsest grain over the finest. Beyond this, dust is all that a run would simulate.
const MAX_SPREAD: f64 = 50.0;
const MAX_SIEVES: usize = 1000;

/// Grains between two sieves. Their mass is spread evenly over the logarithm of their size, so the
/// curve is a straight line on the usual chart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SizeClass {
    /// In m.
    pub sizes: [f64; 2],
    /// Its weight among the classes, by mass.
    pub share: f64,
}

impl SizeClass {
    /// The size that the fraction `rank` of this class's grains, by number, do not exceed.
    pub fn size(&self, rank: f64) -> f64 {
        let [from, to] = self.sizes;
        (from / (1.0 - rank * (1.0 - (from / to).powi(3))).cbrt()).min(to)
    }

    /// The mean cube of its grains' sizes, in m³.
    pub fn mean_cube(&self) -> f64 {
        let [from, to] = self.sizes;
        let lack = 1.0 - (from / to).powi(3);
        from.powi(3) * if lack > 1e-9 { 3.0 * (to / from).ln() / lack } else { 1.0 }
    }
}

/// The sizes that a sample aims at.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Grading {
    /// Sieve sizes in m, rising, each with the fraction of the mass that should pass.
    pub sieves: Vec<[f64; 2]>,
    /// At least one, rising, none empty.
    pub classes: Vec<SizeClass>,
}

impl Grading {
    /// The curve that these classes make.
    pub fn of(classes: Vec<SizeClass>) -> Self {
        let total: f64 = classes.iter().map(|class| class.share).sum();
        let (mut sieves, mut passing) = (Vec::<[f64; 2]>::new(), 0.0);
        for class in &classes {
            sieves.push([class.sizes[0], passing / total]);
            passing += class.share;
            sieves.retain(|sieve| sieve[0] < class.sizes[1]);
            sieves.push([class.sizes[1], passing / total]);
        }
        Self { sieves, classes }
    }

    /// Reads `curve`, leaves out the grains finer than `finest` (mm), and multiplies the sizes by
    /// `scale`.
    pub fn read(
        curve: &Curve,
        finest: Option<f64>,
        scale: f64,
        resources: &dyn Resources,
    ) -> Checked<Self> {
        let refuse = |cause: String| match curve {
            Curve::Named(name) => ScenarioError::new("grading", format!("{name}: {cause}")),
            Curve::File(it) => ScenarioError::new("grading", format!("{}: {cause}", it.file)),
            Curve::Rows(_) => ScenarioError::new("grading", cause),
        };
        let table = |file: &str, options: TableOptions| {
            resources.table_with(file, &options).map_err(|e| ScenarioError::resource("grading", e))
        };
        let rows = match curve {
            Curve::Named(name) if name == PRESET => PRESET_ROWS.to_vec(),
            Curve::Named(file) if file.chars().all(|c| c.is_ascii_digit() || "./".contains(c)) => {
                return Err(refuse(format!("there is no such preset, only \"{PRESET}\"")));
            }
            Curve::Named(file) => table(file, TableOptions::new(Quantity::Grading))?,
            Curve::File(it) => table(&it.file, it.options())?,
            Curve::Rows(rows) => rows.clone(),
        };
        let rows = checked(rows).map_err(refuse)?;
        let mut classes = classes(&rows);
        if let Some(finest) = finest {
            check::positive(finest, "finest")?;
            classes = classes.iter().filter_map(|class| coarser(class, finest)).collect();
            check::require(
                !classes.is_empty(),
                "finest",
                "must be less than the coarsest grain, in mm",
            )?;
        }
        let metres = |millimetres: f64| millimetres / 1e3 * scale;
        classes.iter_mut().for_each(|class| class.sizes = class.sizes.map(metres));
        let sieves = rows.iter().map(|&[size, passing]| [metres(size), passing / 100.0]).collect();
        Self { sieves, classes }.narrow("grading")
    }

    /// This grading, unless the sizes under `key` range too widely.
    pub fn narrow(self, key: &str) -> Checked<Self> {
        let spread = self.coarsest() / self.classes[0].sizes[0];
        if spread <= MAX_SPREAD {
            return Ok(self);
        }
        let remedy = match key {
            "grading" => "leave out the fines with `finest`, in mm",
            "files" => "leave out the smallest meshes, or resize them all by a `grading`",
            _ => "narrow the range",
        };
        let message = format!(
            "the coarsest grain is {spread:.0} times the finest, and the limit is {MAX_SPREAD}: \
             {remedy}"
        );
        Err(ScenarioError::new(key, message))
    }

    /// The size of the coarsest grain, in m.
    pub fn coarsest(&self) -> f64 {
        self.classes[self.classes.len() - 1].sizes[1]
    }
}

/// The rows of a curve by rising size, or why they make no grading curve.
fn checked(mut rows: Vec<[f64; 2]>) -> Result<Vec<[f64; 2]>, String> {
    if !(2..=MAX_SIEVES).contains(&rows.len()) {
        return Err(format!("a curve has from 2 to {MAX_SIEVES} sieves, not {}", rows.len()));
    }
    // A laboratory's table may end with the pan.
    rows.retain(|row| *row != [0.0, 0.0]);
    for &[size, passing] in &rows {
        if !(size > 0.0 && size <= 1e6) {
            return Err(format!("a sieve's size must lie between 0 and 1e6 mm, not {size}"));
        }
        if !(0.0..=100.0).contains(&passing) {
            return Err(format!("the mass passing must lie between 0 and 100 %, not {passing}"));
        }
    }
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    for &[[finer, less], [coarser, more]] in rows.array_windows() {
        if finer == coarser {
            return Err(format!("the {finer} mm sieve is given twice"));
        }
        if less > more {
            return Err(format!(
                "{less} % passes {finer} mm but only {more} % passes {coarser} mm: \
                 give the mass passing, not the mass retained"
            ));
        }
    }
    match *rows.last().ok_or("every sieve has the size 0")? {
        [size, passing] if passing != 100.0 => Err(format!(
            "the coarsest sieve, {size} mm, passes {passing} %: give the mass passing in %, \
             up to a sieve that passes 100"
        )),
        [size, _] if size < 0.5 => Err(format!(
            "the coarsest sieve is {size} mm, which looks like metres: give the sieves in mm. \
             For a powder, give them in µm and set `scale = 0.001`"
        )),
        _ => Ok(rows),
    }
}

/// The classes that hold mass. What passes the finest sieve lies within one sieve of it: the usual
/// series rises by √2.
fn classes(rows: &[[f64; 2]]) -> Vec<SizeClass> {
    let pan = [rows[0][0] / std::f64::consts::SQRT_2, 0.0];
    let below = std::iter::once(&pan).chain(rows);
    let all = below.zip(rows).map(|(a, b)| SizeClass { sizes: [a[0], b[0]], share: b[1] - a[1] });
    all.filter(|class| class.share > 1e-9).collect()
}

/// The part of `class` that is coarser than `size`.
fn coarser(class: &SizeClass, size: f64) -> Option<SizeClass> {
    let [from, to] = class.sizes;
    let cut = from.max(size);
    let share = class.share * (to / cut).ln() / (to / from).ln();
    (share > 0.0).then_some(SizeClass { sizes: [cut, to], share })
}
