//! The run's pictures, with their captions and colour scales.

use granum_formats::run::{Moment, Picture, Subject};

use super::RunRecord;
use super::html::Page;
use super::overlay::Overlay;
use crate::picture::{rescaled, scale_colour, without_levels};
use crate::plot::rounded;
use crate::units::force;

/// The most pictures of stages in one page. The others stay in the run's folder.
const MOST_STAGES: usize = 11;

/// The bed before, during and after; of several runs, after only.
pub(super) fn bed(page: &mut Page, runs: &[RunRecord]) {
    let shows_bed =
        |picture: &&Picture| matches!(picture.subject, Subject::Grains | Subject::Displacement);
    let mut shown = Vec::new();
    for run in runs {
        let all: Vec<&Picture> = run.summary.pictures.iter().filter(shows_bed).collect();
        let stride = all.len().div_ceil(MOST_STAGES + 2);
        for (index, picture) in all.iter().enumerate() {
            if index + 1 == all.len() || runs.len() == 1 && index % stride == 0 {
                shown.push((run, *picture));
            }
        }
    }
    if !shown.is_empty() {
        page.text(
            "p.note",
            "Walls, containers and sleepers are pale, and tools are orange. A dashed box is a probe, \
             which is outlined even where grains hide it.",
        );
    }
    figures(page, &shown, runs);
}

/// Each run's last picture of each of these subjects. That of the peak load, if there is one, takes
/// the place of the last force network.
pub(super) fn of(page: &mut Page, subjects: &[Subject], runs: &[RunRecord]) {
    let shown = subjects.iter().flat_map(|&subject| {
        runs.iter().filter_map(move |run| {
            let wanted = run.summary.pictures.iter().filter(|it| it.subject == subject);
            Some((run, wanted.max_by_key(|picture| picture.moment == Moment::PeakLoad)?))
        })
    });
    figures(page, &shown.collect::<Vec<_>>(), runs);
}

/// The pictures of one subject share the widest of their scales if they are of several runs.
fn figures(page: &mut Page, shown: &[(&RunRecord, &Picture)], runs: &[RunRecord]) {
    page.group("div.grid", |page| {
        for &(run, picture) in shown {
            let alike = shown.iter().filter(|(_, other)| other.subject == picture.subject);
            let widest = alike.filter_map(|(_, other)| other.top).reduce(f64::max);
            let title = run.qualified(&title(picture), runs);
            page.nest("figure", |page| {
                figure(page, picture, run, &title, widest.filter(|_| runs.len() > 1));
            });
        }
    });
}

fn figure(
    page: &mut Page,
    picture: &Picture,
    run: &RunRecord,
    title: &str,
    shared_top: Option<f64>,
) {
    let path = picture.path(&run.folder);
    let mut top = picture.top;
    match std::fs::read(&path) {
        Ok(png) => {
            let colour = |share| scale_colour(picture.subject, share);
            let ratio = top.zip(shared_top).map(|(own, shared)| own / shared);
            let shared = ratio.filter(|&it| it < 1.0).and_then(|it| rescaled(&png, it, colour));
            top = if shared.is_some() { shared_top } else { top };
            let overlay = picture.view.as_ref().map(|view| Overlay::new(view, &run.summary.probes));
            page.image(&shared.unwrap_or_else(|| without_levels(png)), title, overlay);
        }
        Err(error) => page.text("p.note", &granum_formats::Error::io(&path, &error).to_string()),
    }
    page.nest("figcaption", |page| {
        page.text("b", title);
        page.text("span", &explanation(picture));
        if let Some(top) = top {
            let colours: Vec<_> =
                (0..=8).map(|i| scale_colour(picture.subject, f64::from(i) / 8.0)).collect();
            let top = match picture.subject {
                Subject::Speed => format!("{} mm/s", rounded(1e3 * top, 2)),
                Subject::Forces => force(top),
                _ => format!("{} mm", rounded(1e3 * top, 2)),
            };
            page.colour_scale(&colours, ["0", &format!("{top} or more")]);
        }
    });
}

fn title(picture: &Picture) -> String {
    let what = match (picture.moment, picture.subject) {
        (Moment::Before, _) => "Before".into(),
        (Moment::Halfway, _) => "Halfway".into(),
        (Moment::During, _) => format!("End of {}", picture.stage),
        (Moment::PeakLoad, _) => "Force network at the peak load".into(),
        (_, Subject::Forces) => "Force network at the end".into(),
        (_, Subject::Speed) => "Speed at the end".into(),
        (_, Subject::Subdomains) => "Subdomains".into(),
        _ => "After".to_string(),
    };
    format!("{what}, at {} s.", rounded(picture.time, 4))
}

fn explanation(picture: &Picture) -> String {
    let colours = match (picture.subject, picture.since, picture.load) {
        (_, _, Some(load)) => format!("The load is {}, in stage {}.", force(load), picture.stage),
        (Subject::Displacement, None, _) => "How far each grain has moved since the start.".into(),
        (Subject::Displacement, Some(time), _) => {
            format!("How far each grain has moved since {} s.", rounded(time, 4))
        }
        _ => String::new(),
    };
    colours + if picture.is_cut { " The front is cut away." } else { "" }
}
