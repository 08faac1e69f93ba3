//! Runs half of an embedded scenario into a folder, and then the rest from the folder alone:
//!
//! `cargo run --release -p granum-job --example job`

use granum_job::{Existing, Job};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path().join("pile");

    let mut job = Job::builder("pile")
        .set("samples.ballast.count=40".parse()?)
        .folder(&folder)
        .last_step(10)
        .open()?;
    while !job.is_done() {
        job.step()?;
        let simulation = job.simulation();
        println!("{:.3} s: {} contacts", simulation.time(), simulation.contacts().len());
    }
    job.finish()?;

    let summary = Job::builder(&folder).existing(Existing::Resume).last_step(20).open()?.run()?;
    assert_eq!(summary.steps, 20);
    println!("Gravity has done {:.3} J of work.", summary.results["work"]);
    Ok(())
}
