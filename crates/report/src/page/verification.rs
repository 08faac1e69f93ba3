//! The outcome of a verification.

use granum_formats::verification::{Verification, VerifiedResult};

use super::html::Page;
use crate::plot::rounded;

/// Adds the verdict with its grounds, and the tables of the results.
pub(super) fn write(page: &mut Page, outcome: &Verification) {
    let Verification { source, repeats, release, .. } = outcome;
    page.text("p.note", &format!("A verification of {source}. Granum {release}."));
    if *repeats == 0 {
        return page.nest("div.doubtful", |page| page.text("b", "The verification has not ended"));
    }
    let (class, heading) = match outcome.passed {
        true => ("div.sound", "Verified: the results hold at half the step and a tighter solve"),
        false => ("div.unsound", "Not verified"),
    };
    let start = match &outcome.shared_stage {
        Some(stage) => format!("the bed that stage {stage} made"),
        None => "the scenario's start".into(),
    };
    let [given, fine] = [outcome.unconverged_share, outcome.fine_unconverged_share];
    let facts = [
        format!(
            "{repeats} perturbed repeats ran from {start}, each with the given settings and with \
             half the time step and a three times tighter solve."
        ),
        format!(
            "{} % of the steps missed a tolerance with the given settings, and {} % with the fine ones.",
            rounded(1e2 * given, 2),
            rounded(1e2 * fine, 2)
        ),
    ];
    page.nest(class, |page| {
        page.text("b", heading);
        page.nest("ul", |page| {
            outcome.objections.iter().chain(&facts).for_each(|text| page.text("li", text));
        });
    });
    page.section("Errors and scatter", |page| {
        results(page, outcome);
        page.text(
            "p.note",
            "In SI units. The scatter is the standard deviation of one run. The error is the mean \
             with the given settings less that with the fine ones; its upper limit holds with a \
             confidence of 95 %. The sections below show the first repeat.",
        );
        page.fold("Each repeat", |page| each_repeat(page, outcome));
    });
}

fn results(page: &mut Page, outcome: &Verification) {
    let row = |(name, result): (&String, &VerifiedResult)| {
        let spreads = [result.scatter, result.error, result.standard_error, result.error_at_most];
        let bound = result.bound.map_or_else(String::new, |bound| rounded(bound, 2));
        let mut cells = vec![name.clone(), rounded(result.value, 4)];
        cells.extend(spreads.map(|figure| rounded(figure, 2)));
        cells.extend([bound, result.verdict.to_string()]);
        cells
    };
    let headings =
        ["Result", "Mean", "Scatter", "Error", "Standard error", "Upper limit", "Bound", "Verdict"];
    page.table(&headings, &outcome.results.iter().map(row).collect::<Vec<_>>());
}

fn each_repeat(page: &mut Page, outcome: &Verification) {
    let rows = outcome.results.iter().flat_map(|(name, result)| {
        [("given", &result.given), ("fine", &result.fine)].map(|(settings, values)| {
            let values = values.iter().map(|&value| rounded(value, 4));
            [format!("{name}, {settings}")].into_iter().chain(values).collect()
        })
    });
    let count = outcome.results.values().map(|result| result.given.len()).max().unwrap_or(0);
    let numbers = (1..=count).map(|repeat| repeat.to_string());
    let headings: Vec<String> = ["Result".into()].into_iter().chain(numbers).collect();
    page.table(&headings, &rows.collect::<Vec<_>>());
}
