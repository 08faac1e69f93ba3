//! The run's pictures, with their captions and colour scales.

use super::RunRecord;
use super::html::Page;
use crate::picture::scale_colour;
use crate::plot::rounded;
use granum_formats::run::Subject;
use granum_formats::run::{Moment, Picture};

/// The most pictures of stages in one page. The others stay in the run's folder.
const MOST_STAGES: usize = 11;

/// The bed before, during and after; of several runs, after only.
pub(super) fn bed(page: &mut Page, runs: &[RunRecord]) {
    let shows_bed =
        |picture: &&Picture| matches!(picture.subject, Subject::Grains | Subject::Displacement);
    page.group("div.grid", |page| {
        for run in runs {
            let all: Vec<&Picture> = run.summary.pictures.iter().filter(shows_bed).collect();
            let stride = all.len().div_ceil(MOST_STAGES + 2);
            for (index, picture) in all.iter().enumerate() {
                if index + 1 == all.len() || runs.len() == 1 && index % stride == 0 {
                    figure(page, picture, run, runs);
                }
            }
        }
    });
}

/// Each run's pictures of these subjects.
pub(super) fn of(page: &mut Page, subjects: &[Subject], runs: &[RunRecord]) {
    page.group("div.grid", |page| {
        for run in runs {
            let wanted = run.summary.pictures.iter().filter(|p| subjects.contains(&p.subject));
            wanted.for_each(|picture| figure(page, picture, run, runs));
        }
    });
}

fn figure(page: &mut Page, picture: &Picture, run: &RunRecord, runs: &[RunRecord]) {
    let title = run.qualified(&title(picture), runs);
    let path = picture.path(&run.folder);
    page.nest("figure", |page| {
        match std::fs::read(&path) {
            Ok(png) => page.image(&png, &title),
            Err(error) => {
                page.text("p.note", &granum_formats::Error::io(&path, &error).to_string())
            }
        }
        page.nest("figcaption", |page| {
            page.text("b", &title);
            page.text("span", &explanation(picture));
            if let Some(top) = picture.top {
                let colours: Vec<_> =
                    (0..=8).map(|i| scale_colour(picture.subject, f64::from(i) / 8.0)).collect();
                let (factor, unit) = match picture.subject {
                    Subject::Speed => (1e3, "mm/s"),
                    Subject::Forces => (1.0, "N"),
                    _ => (1e3, "mm"),
                };
                page.colour_scale(
                    &colours,
                    ["0", &format!("{} {unit} or more", rounded(factor * top, 2))],
                );
            }
        });
    });
}

fn title(picture: &Picture) -> String {
    let what = match (picture.moment, picture.subject) {
        (Moment::Before, _) => "Before".into(),
        (Moment::Halfway, _) => "Halfway".into(),
        (Moment::During, _) => format!("End of {}", picture.stage),
        (_, Subject::Forces) => "Force network".into(),
        (_, Subject::Speed) => "Speed".into(),
        (_, Subject::Subdomains) => "Subdomains".into(),
        _ => "After".to_string(),
    };
    format!("{what}, at {} s.", rounded(picture.time, 4))
}

fn explanation(picture: &Picture) -> String {
    let colours = match (picture.subject, picture.since) {
        (Subject::Displacement, None) => "Displacement since the start.".into(),
        (Subject::Displacement, Some(time)) => {
            format!("Displacement since {} s.", rounded(time, 4))
        }
        (Subject::Forces, _) => "Pairs that carry at least the mean force.".into(),
        _ => String::new(),
    };
    colours + if picture.is_cut { " Cut away." } else { "" }
}
