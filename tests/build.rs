//! Sets the cfg `reference_data` when `GRANUM_DATA` is set. The tests that need that data are marked
//! as ignored without it, so that they are never reported as passed when they have not run.

fn main() {
    println!("cargo::rerun-if-env-changed=GRANUM_DATA");
    println!("cargo::rustc-check-cfg=cfg(reference_data)");
    if std::env::var_os("GRANUM_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=reference_data");
    }
}
