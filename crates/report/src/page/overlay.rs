//! The axes, the scale bar and the probes' outlines that lie over a picture, as SVG.

use glam::{DVec2, DVec3};
use granum_formats::run::{PictureView, ProbeBox};
use html_escape::encode_quoted_attribute as escape;

use crate::plot::rounded;
use crate::units::length;

/// The height of a letter, as a share of the figure's width.
const LETTER: f64 = 1.0 / 42.0;
/// The room around the picture for labels, in letters: left, top, right and bottom.
const MARGINS: [f64; 4] = [3.5, 1.6, 4.5, 4.6];
/// A figure is at least this many times as wide as it is high.
const LEAST_ASPECT: f64 = 1.3;
/// The least distance between two ticks, in letters.
const TICK_SPACING: f64 = 3.2;

/// What lies over one picture.
pub(super) struct Overlay {
    pub(super) svg: String,
    /// The picture's left edge, top edge and width, as shares of the figure's width and height.
    pub(super) picture: [f64; 3],
}

struct Pen<'a> {
    view: &'a PictureView,
    /// The height of a letter, in the picture's pixels.
    letter: f64,
    svg: String,
}

impl Overlay {
    pub(super) fn new(view: &PictureView, probes: &[ProbeBox]) -> Self {
        let [width, height] = view.size.map(f64::from);
        let [left, top, right, bottom] = MARGINS.map(|letters| letters * LETTER);
        let by_height = LEAST_ASPECT * height / (1.0 - LEAST_ASPECT * (top + bottom));
        let whole_width = by_height.max(width / (1.0 - left - right));
        let whole = DVec2::new(whole_width, height + (top + bottom) * whole_width);
        let corner = DVec2::new(0.5 * (whole.x * (1.0 + left - right) - width), top * whole.x);
        let mut pen = Pen { view, letter: LETTER * whole.x, svg: String::new() };
        pen.axes();
        pen.scale_bar(DVec2::new(pen.letter - corner.x, whole.y - corner.y - 0.6 * pen.letter));
        probes.iter().for_each(|probe| pen.probe(probe));
        let svg = format!(
            "<svg viewBox=\"{:.1} {:.1} {:.1} {:.1}\" font-size=\"{:.1}\">\n{}</svg>\n",
            -corner.x, -corner.y, whole.x, whole.y, pen.letter, pen.svg
        );
        Self { svg, picture: [corner.x / whole.x, corner.y / whole.y, width / whole.x] }
    }
}

impl Pen<'_> {
    fn line(&mut self, class: &str, [from, to]: [DVec2; 2]) {
        self.svg += &format!(
            "<path class=\"{class}\" d=\"M{:.1} {:.1}L{:.1} {:.1}\"/>\n",
            from.x, from.y, to.x, to.y
        );
    }

    /// Writes `text` beside the point `at`, on the side that `outwards` points to.
    fn label(&mut self, class: &str, text: &str, at: DVec2, outwards: DVec2) {
        let anchor = match outwards.x {
            ..-0.5 => "end",
            ..0.5 => "middle",
            _ => "start",
        };
        let at = at + self.letter * (outwards * DVec2::new(0.3, 0.7) + DVec2::new(0.0, 0.35));
        self.svg += &format!(
            "<text class=\"{class}\" x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"{anchor}\">{}</text>\n",
            at.x,
            at.y,
            escape(text)
        );
    }

    /// Two axes along the bed's lower edges that face the viewer, and z up its left edge.
    fn axes(&mut self) {
        let (view, bed) = (self.view, self.view.bed);
        let feet = [0, 1, 2, 3].map(|corner| corner_of([bed.min, bed.max], corner));
        let extreme = |of: fn(DVec2) -> f64| {
            let by = |a: &DVec3, b: &DVec3| of(view.project(*a)).total_cmp(&of(view.project(*b)));
            feet.into_iter().max_by(by).unwrap_or_default()
        };
        let (nearest, leftmost) = (extreme(|at| at.y), extreme(|at| -at.x));
        for axis in 0..2 {
            let is_across = (leftmost - nearest)[axis] != 0.0;
            self.axis(axis, nearest, if is_across { DVec2::Y } else { DVec2::X });
        }
        self.axis(2, leftmost, DVec2::NEG_X);
    }

    /// The axis along the bed's edge through `corner`, with its labels `outwards` of it.
    fn axis(&mut self, axis: usize, corner: DVec3, outwards: DVec2) {
        let (view, low, high) = (self.view, self.view.bed.min[axis], self.view.bed.max[axis]);
        let at = |value: f64| view.project(corner + DVec3::AXES[axis] * (value - corner[axis]));
        self.line("axis", [at(low), at(high)]);
        let room = if outwards == DVec2::Y { TICK_SPACING } else { 0.5 * TICK_SPACING };
        let step = round_up(room * self.letter * (high - low) / at(low).distance(at(high)));
        let ticks = (0..40).map(|i| ((low / step).ceil() + f64::from(i)) * step);
        for value in ticks.take_while(|&value| value <= high) {
            let tip = at(value) + 0.35 * self.letter * outwards;
            self.line("axis", [at(value), tip]);
            self.label("tick", &rounded(value, 9), tip, outwards);
        }
        let name = format!("{} (m)", ["x", "y", "z"][axis]);
        let farther = if at(low).y < at(high).y { at(low) } else { at(high) };
        match outwards == DVec2::Y {
            true => self.label(
                "name",
                &name,
                at(0.5 * (low + high)) + 1.7 * self.letter * outwards,
                outwards,
            ),
            false => self.label("name", &name, farther - 1.1 * self.letter * DVec2::Y, outwards),
        }
    }

    /// A bar of a round length that starts at `from`. It holds for lengths square to the line of sight.
    fn scale_bar(&mut self, from: DVec2) {
        let per_metre = self.view.pixels_per_metre();
        let metres = round_up(3.0 * self.letter / per_metre);
        let to = from + DVec2::X * metres * per_metre;
        self.line("bar", [from, to]);
        self.label("tick", &length(metres), to, DVec2::X);
    }

    fn probe(&mut self, probe: &ProbeBox) {
        let corners = [probe.min, probe.max].map(DVec3::from);
        let at = |corner: usize| self.view.project(corner_of(corners, corner));
        let points: [DVec2; 8] = std::array::from_fn(at);
        let edges = (0..8).flat_map(|from| [1, 2, 4].map(|bit| [from, from | bit]));
        let edges: Vec<_> = edges.filter(|[from, to]| from != to).collect();
        for class in ["halo", "probe"] {
            edges.iter().for_each(|edge| self.line(class, edge.map(|corner| points[corner])));
        }
        // Inside the box's foot, where the name hides little.
        let foot = points[..4].iter().sum::<DVec2>() / 4.0;
        self.label("probe", &probe.name, foot, DVec2::Y);
    }
}

/// The corner of a box that is at its greatest along the axes whose bits `corner` has.
fn corner_of([min, max]: [DVec3; 2], corner: usize) -> DVec3 {
    DVec3::from_array(std::array::from_fn(|i| if corner >> i & 1 == 1 { max[i] } else { min[i] }))
}

/// The least of 1, 2 or 5 times a power of ten that is at least `value`.
fn round_up(value: f64) -> f64 {
    let decade = 10f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|it| it * decade)
        .into_iter()
        .find(|&it| it >= value)
        .unwrap_or(10.0 * decade)
}
