//! `bodies.csv` and `contacts.csv`: the state after one step.

use std::io::{self, Write};
use std::path::Path;

use granum_sim::Simulation;

use super::csv_rows::CsvRows;
use crate::Result;
use crate::atomic::{PartialFile, allow_in_use};

const BODY_COLUMNS: &str = "id,name,mass,x,y,z,qx,qy,qz,qw,vx,vy,vz,wx,wy,wz,fx,fy,fz,\
    sample,sieve_size,volume,dx,dy,dz,coordination";
pub(super) const CONTACT_COLUMNS: &str = "first,second,x,y,z,nx,ny,nz,fx,fy,fz,gap,sliding";

/// Writes the present state's two tables, at these paths.
pub(super) fn write(bodies: &Path, contacts: &Path, simulation: &Simulation) -> Result<()> {
    let mut neighbours = vec![0; simulation.body_count()];
    let table = PartialFile::write(contacts, |it| write_contacts(it, simulation, &mut neighbours))?;
    allow_in_use(table.publish())?;
    allow_in_use(
        PartialFile::write(bodies, |it| write_bodies(it, simulation, &neighbours))?.publish(),
    )
}

/// Also counts the `neighbours` that each body presses on.
fn write_contacts(
    file: &mut dyn Write,
    simulation: &Simulation,
    neighbours: &mut [u32],
) -> io::Result<()> {
    let mut written = file.write_all(CsvRows::header(CONTACT_COLUMNS.split(',')).as_bytes());
    let mut last_pair = None;
    simulation.gather_contacts(|contact| {
        if last_pair.replace(contact.bodies) != Some(contact.bodies) {
            contact.bodies.iter().for_each(|&body| neighbours[body] += 1);
        }
        let mut row = CsvRows::default();
        row.cell(contact.bodies[0]).cell(contact.bodies[1]);
        let vectors = [contact.point, contact.normal, contact.force];
        vectors.iter().flat_map(|vector| vector.to_array()).fold(&mut row, CsvRows::number);
        row.number(contact.gap).cell(u8::from(contact.is_sliding)).end();
        if written.is_ok() {
            written = file.write_all(row.as_bytes());
        }
    });
    written
}

fn write_bodies(
    file: &mut dyn Write,
    simulation: &Simulation,
    neighbours: &[u32],
) -> io::Result<()> {
    let mut written = file.write_all(CsvRows::header(BODY_COLUMNS.split(',')).as_bytes());
    simulation.gather_bodies(|body| {
        let (mut row, id) = (CsvRows::default(), body.id());
        row.cell(id).text(body.name()).number(body.mass());
        let vectors = [body.velocity().linear, body.velocity().angular, body.force()];
        let values = (body.pose().position.to_array().into_iter())
            .chain(body.pose().orientation.to_array())
            .chain(vectors.iter().flat_map(|vector| vector.to_array()));
        values.fold(&mut row, CsvRows::number);
        row.text(simulation.sample_of(id).unwrap_or_default()).number(simulation.sieve_size(id));
        row.number(body.volume());
        body.displacement().to_array().into_iter().fold(&mut row, CsvRows::number);
        row.cell(neighbours[id]).end();
        if written.is_ok() {
            written = file.write_all(row.as_bytes());
        }
    });
    written
}
