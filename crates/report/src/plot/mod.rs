//! Line charts as SVG, for the report and for benchmarks.
//!
//! ```
//! use granum_report::plot::{Chart, Series};
//!
//! let measured = Series::new("primal", vec![[1.0, 1.0], [2.0, 1.9], [4.0, 3.4]]).with_markers();
//! let svg = Chart::new("Scaling", "Threads", "Speed-up").with_series(measured).log_x().to_svg();
//! assert!(svg.contains("Speed-up"));
//! ```

mod axis;

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use axis::{ChartAxis, Scale};

const WIDTH: u32 = 560;
/// Height without the legend.
const HEIGHT: u32 = 330;
const LEGEND_ROW: u32 = 18;
/// The names of bands have this many rows, each of this height.
const BAND_ROWS: usize = 2;
const BAND_ROW: i32 = 14;
/// About the width of a character of a legend or a band's name, in pixels.
const CHARACTER: u32 = 7;
/// A longer series is thinned to the extremes of this many stretches.
const STRETCHES: usize = 600;
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(40, 46, 54);
const GRID: RGBColor = RGBColor(226, 229, 233);
/// Okabe and Ito's colours, which can be told apart with any colour vision.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(140, 140, 140),
];

type SvgArea<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<ChartAxis, ChartAxis>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// One named line. Points that its chart's axes cannot show, such as NaN, are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    name: String,
    points: Vec<[f64; 2]>,
    markers: bool,
    dashed: bool,
    joined: bool,
}

impl Series {
    /// A solid line through `points`, each `[x, y]`.
    pub fn new(name: impl Into<String>, points: Vec<[f64; 2]>) -> Self {
        Self { name: name.into(), points, markers: false, dashed: false, joined: true }
    }

    /// The same with a dot at each point.
    #[must_use]
    pub fn with_markers(self) -> Self {
        Self { markers: true, ..self }
    }

    /// The same with a dashed line, as for a target or a bound.
    #[must_use]
    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// The same as dots alone, for points so far apart that a line between them would mislead.
    #[must_use]
    pub fn unjoined(self) -> Self {
        Self { joined: false, ..self }
    }

    fn draw(&self, points: Vec<(f64, f64)>, plot: &mut Plot, colour: RGBColor) -> Drawn {
        if self.markers || points.len() == 1 {
            plot.draw_series(points.iter().map(|&at| Circle::new(at, 3, colour.filled())))?;
        }
        if !self.joined {
            plot.draw_series(points.iter().map(|&at| Circle::new(at, 2, colour.filled())))?;
        } else if self.dashed {
            plot.draw_series(DashedLineSeries::new(points, 6, 4, colour.stroke_width(1)))?;
        } else {
            plot.draw_series(LineSeries::new(points, colour.stroke_width(2)))?;
        }
        Ok(())
    }
}

/// Lines over a pair of labelled axes.
#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    title: String,
    labels: [String; 2],
    scales: [Scale; 2],
    series: Vec<Series>,
    bands: Vec<(String, Range<f64>)>,
}

impl Chart {
    /// An empty chart with linear axes.
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        Self {
            title: title.into(),
            labels: [x_label.into(), y_label.into()],
            scales: Default::default(),
            series: Vec::new(),
            bands: Vec::new(),
        }
    }

    /// Adds a line, in the next colour.
    #[must_use]
    pub fn with_series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Marks and names a stretch of the horizontal axis.
    #[must_use]
    pub fn with_band(mut self, name: impl Into<String>, stretch: Range<f64>) -> Self {
        self.bands.push((name.into(), stretch));
        self
    }

    /// Makes the horizontal axis logarithmic.
    #[must_use]
    pub fn log_x(mut self) -> Self {
        self.scales[0] = Scale::Logarithmic;
        self
    }

    /// Gives the horizontal axis ticks at whole numbers only, as for a count.
    #[must_use]
    pub fn whole_x(mut self) -> Self {
        self.scales[0] = Scale::Whole;
        self
    }

    /// Makes the vertical axis logarithmic.
    #[must_use]
    pub fn log_y(mut self) -> Self {
        self.scales[1] = Scale::Logarithmic;
        self
    }

    /// An `<svg>` element, which is also a whole SVG file.
    pub fn to_svg(&self) -> String {
        sheet(std::slice::from_ref(self))
    }

    /// Where each series' entry starts within the legend.
    fn legend(&self) -> Vec<(u32, u32)> {
        let (mut x, mut y) = (0, 0);
        let place = |series: &Series| {
            let width = 40 + CHARACTER * series.name.chars().count() as u32;
            if x > 0 && x + width > WIDTH - 70 {
                (x, y) = (0, y + LEGEND_ROW);
            }
            x += width;
            (x - width, y)
        };
        self.series.iter().map(place).collect()
    }

    fn height(&self) -> u32 {
        HEIGHT + self.legend().last().map_or(0, |(_, y)| y + LEGEND_ROW + 4)
    }

    fn draw(&self, area: &SvgArea) -> Drawn {
        let [x_scale, y_scale] = self.scales;
        let shown = |series: &Series| {
            let points = series.points.iter().map(|&[x, y]| (x, y));
            thinned(points.filter(|&(x, y)| x_scale.shows(x) && y_scale.shows(y)).collect())
        };
        let lines: Vec<_> = self.series.iter().map(shown).collect();
        let x_margin = if self.series.iter().any(|series| series.markers) { 0.03 } else { 0.0 };
        let marked = self.bands.iter().flat_map(|(_, stretch)| [stretch.start, stretch.end]);
        let xs = lines.iter().flatten().map(|at| at.0).chain(marked.filter(|&x| x_scale.shows(x)));
        let x_axis = ChartAxis::around(xs, x_scale, x_margin);
        let y_axis = ChartAxis::around(lines.iter().flatten().map(|at| at.1), y_scale, 0.06);

        let (above, below) = area.split_vertically(HEIGHT);
        let heading = (FONT, 18, FontStyle::Bold).into_font().color(&INK);
        above.draw_text(&self.title, &heading, (12, 8))?;
        let mut plot = ChartBuilder::on(&above)
            .margin_top(if self.bands.is_empty() { 34 } else { 30 + BAND_ROWS as i32 * BAND_ROW })
            .margin_right(28)
            .x_label_area_size(42)
            .margin_left(6)
            .y_label_area_size(74)
            .build_cartesian_2d(x_axis, y_axis)?;
        self.draw_bands(&plot, area)?;
        plot.configure_mesh()
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .x_labels(8)
            .y_labels(7)
            .max_light_lines(0)
            .light_line_style(TRANSPARENT)
            .bold_line_style(GRID)
            .axis_style(INK)
            .label_style((FONT, 15).into_font().color(&INK))
            .draw()?;
        let entries = self.series.iter().zip(lines).zip(self.legend());
        for (((series, line), (x, y)), &colour) in entries.zip(PALETTE.iter().cycle()) {
            series.draw(line, &mut plot, colour)?;
            let (x, y) = (x as i32 + 70, y as i32 + 9);
            let stroke = colour.stroke_width(if series.dashed { 1 } else { 3 });
            below.draw(&PathElement::new([(x, y), (x + 20, y)], stroke))?;
            below.draw_text(&series.name, &(FONT, 15).into_font().color(&INK), (x + 25, y - 5))?;
        }
        Ok(())
    }

    /// Shades every other band, and names those that have room for it.
    fn draw_bands(&self, plot: &Plot, area: &SvgArea) -> Drawn {
        let (left, top) = area.get_base_pixel();
        let (_, rows) = plot.plotting_area().get_pixel_range();
        let column = |x: f64| plot.backend_coord(&(x, 1.0)).0 - left;
        let font = (FONT, 13).into_font().color(&INK);
        let mut free_from = [0; BAND_ROWS];
        for (index, (name, stretch)) in self.bands.iter().enumerate() {
            let (start, end) = (column(stretch.start), column(stretch.end));
            let row = free_from.iter().position(|&free| free <= start);
            let ceiling = rows.start - top - BAND_ROW * (1 + row.unwrap_or(0) as i32);
            let shade = INK.mix(if index % 2 == 0 { 0.03 } else { 0.09 });
            area.draw(&Rectangle::new([(start, ceiling), (end, rows.end - top)], shade.filled()))?;
            if let Some(row) = row {
                area.draw_text(name, &font, (start + 2, ceiling + 3))?;
                free_from[row] = start + 4 + (CHARACTER - 1) as i32 * name.chars().count() as i32;
            }
        }
        Ok(())
    }
}

/// Several charts in one SVG file, two abreast.
pub fn sheet(charts: &[Chart]) -> String {
    let height = charts.iter().map(Chart::height).max().unwrap_or(HEIGHT);
    let columns = charts.len().clamp(1, 2);
    let rows = charts.len().div_ceil(columns).max(1);
    let mut svg = String::new();
    let size = (WIDTH * columns as u32, height * rows as u32);
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    let areas = page.split_evenly((rows, columns));
    page.fill(&WHITE)
        .and_then(|()| charts.iter().zip(areas).try_for_each(|(chart, area)| chart.draw(&area)))
        .and_then(|()| page.present())
        .expect("drawing into a string cannot fail");
    drop(page);
    svg
}

/// Keeps the ends, and the lowest and highest point of each stretch, so that no peak is lost.
fn thinned(points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    if points.len() <= 2 * STRETCHES {
        return points;
    }
    let extremes = points.chunks(points.len().div_ceil(STRETCHES)).flat_map(|stretch| {
        let by_height = |a: &usize, b: &usize| stretch[*a].1.total_cmp(&stretch[*b].1);
        let low = (0..stretch.len()).min_by(by_height).unwrap_or(0);
        let high = (0..stretch.len()).max_by(by_height).unwrap_or(0);
        [stretch[low.min(high)], stretch[low.max(high)]]
    });
    points.first().copied().into_iter().chain(extremes).chain(points.last().copied()).collect()
}

/// `value` to at most `digits` significant digits, with an exponent where that is shorter to read.
pub fn rounded(value: f64, digits: usize) -> String {
    let decimals = digits.saturating_sub(1);
    let value = format!("{value:.decimals$e}").parse().unwrap_or(value) + 0.0;
    let is_plain = value == 0.0 || (1e-3..1e6).contains(&value.abs());
    if is_plain { format!("{value}") } else { format!("{value:e}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_lone_peak_and_the_ends() {
        let mut points: Vec<_> = (0..100_000).map(|i| (f64::from(i), 0.0)).collect();
        points[54_321].1 = 7.0;
        let kept = thinned(points);
        assert!(kept.len() < 1300 && kept.contains(&(54_321.0, 7.0)));
        assert_eq!((kept[0].0, kept[kept.len() - 1].0), (0.0, 99_999.0));
    }

    #[test]
    fn any_values_draw_and_names_stay_text() {
        let odd = [0.0, 1.0, 1.0 + 1e-15, -1e300, 1e-320, 1e99, f64::NAN, f64::INFINITY];
        for pair in odd.windows(2) {
            let series = Series::new("<script>", vec![[pair[0], pair[0]], [pair[1], pair[1]]]);
            let chart = Chart::new("t", "x", "y").with_series(series).with_band("<b>", 0.0..1.0);
            let svg = sheet(&[chart.clone(), chart.log_x().log_y()]);
            assert!(svg.contains("&lt;script&gt;") && !svg.contains("<b>") && !svg.contains("NaN"));
        }
    }

    #[test]
    fn numbers_are_rounded_for_reading() {
        let cases = [(0.1 + 0.2, "0.3"), (-0.0, "0"), (123_456.0, "123000"), (1.234e-5, "1.23e-5")];
        for (value, text) in cases {
            assert_eq!(rounded(value, 3), text);
        }
    }
}
