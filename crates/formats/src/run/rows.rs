//! The columns of `history.csv`, `subdomains.csv` and `bodies.csv`.

use std::io::{self, Write};

use granum_sim::Simulation;

use super::table::CsvRows;

const HISTORY: &str = "step,time,stage,contacts,sweeps,residual";
const SUBDOMAINS: &str = "step,time,subdomain,free_bodies,contacts,interface_contacts,interface_grains,\
    corner_grains,max_multiplicity,neighbours,migrating_grains,sweeps,imbalance";
const BODIES: &str = "id,name,mass,x,y,z,qx,qy,qz,qw,vx,vy,vz,wx,wy,wz,fx,fy,fz";

fn header<'a>(fixed: &'a str, further: impl IntoIterator<Item = &'a str>) -> CsvRows {
    CsvRows::header(fixed.split(',').chain(further))
}

pub(super) fn history_header(simulation: &Simulation) -> CsvRows {
    header(HISTORY, simulation.indicator_columns().iter().map(String::as_str))
}

/// A `full` row has the indicators that are dear to compute, whether they are due or not.
pub(super) fn history(simulation: &Simulation, full: bool) -> CsvRows {
    let report = simulation.last_report();
    let mut row = CsvRows::default();
    row.cell(simulation.steps()).number(simulation.time()).text(simulation.stage());
    row.cell(report.contacts);
    if simulation.steps() == 0 {
        row.cell("").cell("");
    } else {
        row.cell(report.sweeps).number(report.residual);
    }
    simulation.indicator_row(full).into_iter().fold(&mut row, CsvRows::number).end();
    row
}

pub(super) fn subdomains_header(simulation: &Simulation) -> CsvRows {
    header(SUBDOMAINS, simulation.subdomain_columns())
}

pub(super) fn subdomains(simulation: &Simulation) -> CsvRows {
    let (indicators, columns) = (simulation.subdomain_rows(), simulation.subdomain_columns().len());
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
        for column in 0..columns {
            rows.number(indicators.get(index).and_then(|row| row[column]));
        }
        rows.end();
    }
    rows
}

pub(super) fn write_bodies(file: &mut dyn Write, simulation: &Simulation) -> io::Result<()> {
    file.write_all(header(BODIES, []).as_bytes())?;
    let mut written = Ok(());
    simulation.gather_bodies(|body| {
        let mut row = CsvRows::default();
        row.cell(body.id()).text(body.name()).number(body.mass());
        let vectors = [body.velocity().linear, body.velocity().angular, body.force()];
        let values = (body.pose().position.to_array().into_iter())
            .chain(body.pose().orientation.to_array())
            .chain(vectors.iter().flat_map(|vector| vector.to_array()));
        values.fold(&mut row, CsvRows::number).end();
        if written.is_ok() {
            written = file.write_all(row.as_bytes());
        }
    });
    written
}
