//! The columns of `history.csv` and `subdomains.csv`.

use granum_sim::Simulation;

use super::csv_rows::CsvRows;

const HISTORY: &str = "step,time,stage,contacts,sweeps,residual";
const SUBDOMAINS: &str = "step,time,subdomain,free_bodies,contacts,interface_contacts,interface_grains,\
    corner_grains,max_multiplicity,neighbours,migrating_grains,sweeps,imbalance";

fn header<'a>(fixed: &'a str, further: impl IntoIterator<Item = &'a str>) -> CsvRows {
    CsvRows::header(fixed.split(',').chain(further))
}

pub(super) fn history_header(simulation: &Simulation) -> CsvRows {
    header(HISTORY, simulation.indicator_columns().iter().map(String::as_str))
}

/// For each of a table's `columns` after the `fixed` ones, its place among today's `names`. A run that
/// an earlier release began keeps its header, so it may lack some of those.
fn places(columns: &[String], fixed: &str, names: &[impl AsRef<str>]) -> Vec<Option<usize>> {
    let place = |column: &String| names.iter().position(|name| name.as_ref() == column);
    columns.iter().skip(fixed.split(',').count()).map(place).collect()
}

/// Which indicator goes into each column of the two tables.
#[derive(Debug)]
pub(super) struct ColumnOrder {
    history: Vec<Option<usize>>,
    subdomains: Vec<Option<usize>>,
}

impl ColumnOrder {
    pub(super) fn new(history: &[String], subdomains: &[String], simulation: &Simulation) -> Self {
        Self {
            history: places(history, HISTORY, simulation.indicator_columns()),
            subdomains: places(subdomains, SUBDOMAINS, &simulation.subdomain_columns()),
        }
    }
}

/// The last step's row, with these `indicators`.
pub(super) fn history(
    simulation: &Simulation,
    indicators: &[Option<f64>],
    order: &ColumnOrder,
) -> CsvRows {
    let report = simulation.last_report();
    let mut row = CsvRows::default();
    row.cell(simulation.steps()).number(simulation.time()).text(simulation.stage());
    row.cell(report.contacts);
    if simulation.steps() == 0 {
        row.cell("").cell("");
    } else {
        row.cell(report.sweeps).number(report.residual);
    }
    order.history.iter().map(|&place| indicators[place?]).fold(&mut row, CsvRows::number).end();
    row
}

pub(super) fn subdomains_header(simulation: &Simulation) -> CsvRows {
    header(SUBDOMAINS, simulation.subdomain_columns())
}

pub(super) fn subdomains(simulation: &Simulation, order: &ColumnOrder) -> CsvRows {
    let indicators = simulation.subdomain_rows();
    let mut rows = CsvRows::default();
    for (index, report) in simulation.solver().subdomain_reports().iter().enumerate() {
        rows.cell(simulation.steps()).number(simulation.time()).cell(index);
        let counts = [
            report.free_bodies,
            report.contacts,
            report.interface_contacts,
            report.interface_grains,
            report.corner_grains,
            report.max_multiplicity,
            report.neighbours,
            report.migrating_grains,
            report.sweeps,
        ];
        counts.iter().fold(&mut rows, CsvRows::cell).number(report.imbalance);
        for &place in &order.subdomains {
            rows.number(indicators.get(index).and_then(|row| row[place?]));
        }
        rows.end();
    }
    rows
}
