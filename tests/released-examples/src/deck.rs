//! Reads an LMGC90 deck, and lists its bodies.
//!
//! ```text
//! cargo run -p granum-io --example deck [DATBOX]
//! ```

use std::path::PathBuf;
use std::process::ExitCode;

fn main() -> ExitCode {
    let beside = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/DATBOX");
    let folder = std::env::args_os().nth(1).map_or_else(|| beside.into(), PathBuf::from);
    let deck = match granum_io::read_deck(&folder, 1e-3) {
        Ok(deck) => deck,
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
    };
    for warning in &deck.warnings {
        eprintln!("warning: {warning}");
    }
    for (name, body) in deck.scene.names().iter().zip(deck.scene.bodies()) {
        println!("{name}: {:.4} kg at {:.4} m", body.mass(), body.pose.position);
    }
    ExitCode::SUCCESS
}
