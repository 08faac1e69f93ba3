//! `report.html`, after a run and from `granum report`.

use std::process::Command;
use std::sync::LazyLock;

use granum_tests::binary::{Scratch, finish};

use crate::commands::BLOCK;

const SQUEEZE: &str = include_str!("../../fixtures/squeeze.toml");
const MARKUP: &str = "<script>document.title='run'</script>";

/// A run with stages, probes and a sample, whose names are markup.
static DRAWN: LazyLock<(String, Vec<Vec<u8>>)> = LazyLock::new(|| {
    let named = ["squeeze", "ballast"].iter().fold(SQUEEZE.to_string(), |text, name| {
        text.replace(&format!("name = \"{name}\""), &format!("name = \"{name}{MARKUP}\""))
    });
    let dir = Scratch::with("s.toml", named);
    dir.granum("run s.toml --out a --threads 1").exits(0);
    let page = dir.text("a/report.html");
    std::fs::remove_file(dir.path("a/report.html")).unwrap();
    dir.granum("report a").exits(0);
    assert!(page == dir.text("a/report.html"), "the folder holds all that the page needs");
    let pictures = dir.path("a/pictures").read_dir().unwrap();
    (page, pictures.map(|file| std::fs::read(file.unwrap().path()).unwrap()).collect())
});

#[test]
fn the_page_has_pictures_plots_stages_and_units() {
    let (page, pictures) = &*DRAWN;
    let captions = [
        "Before, at 0 s",
        "End of settle",
        "After, at 0.12 s",
        "Force network",
        "Speed",
        "Subdomains",
    ];
    let plots = [
        "Solid fraction (-)",
        "Contact force: plate",
        "Force (kN)",
        "Time (s)",
        "Mass passing (%)",
    ];
    for words in
        captions.iter().chain(&plots).chain(&["\nsettle\n", "interface contacts", "overlap volume"])
    {
        assert!(page.contains(words), "{words:?} is missing");
    }
    assert_eq!(page.matches("src=\"data:image/png;base64,iVBORw0KGgo").count(), captions.len());
    assert_eq!(pictures.len(), captions.len());
    assert!(pictures.iter().all(|png| png.len() > 5000), "no picture is blank");
}

#[test]
fn the_page_needs_nothing_else_and_names_stay_text() {
    let page = &DRAWN.0;
    assert_eq!(page.matches("src=").count(), page.matches("src=\"data:").count());
    assert!(!page.contains("href") && !page.contains("url(") && !page.contains("<script"));
    assert!(page.contains("squeeze&lt;script&gt;") && page.contains("ballast&lt;script&gt;"));
}

#[test]
fn the_verdict_follows_the_numbers() {
    let dir = Scratch::with("s.toml", BLOCK);
    let cases = [
        ("", "No numerical fault seen, but not verified", "All 50 steps met"),
        ("--sweeps 1 --tolerance 1e-12", "with care", "50 of 50 steps missed"),
        ("--set bodies.block.position.2=0.04", "Do not rely", "above the bound of 2 %"),
    ];
    for (options, verdict, ground) in cases {
        dir.run(&format!("s.toml --out a --force {options}")).exits(0);
        dir.granum("report a").exits(0);
        let page = dir.text("a/report.html");
        assert!(page.contains(verdict) && page.contains(ground), "{options}");
    }
}

#[test]
fn runs_are_overlaid_with_the_settings_that_differ() {
    let dir = Scratch::with("s.toml", BLOCK);
    dir.run("s.toml --out light --set bodies.block.mass=1").exits(0);
    dir.run("s.toml --out heavy --set bodies.block.mass=9").exits(0);
    dir.granum("report light heavy --out study").exits(0);
    let page = dir.text("study/report.html");
    assert!(page.contains("<td>bodies.block.mass</td>\n<td>1.0</td>\n<td>9.0</td>"));
    let mut charts = page.split("<svg").skip(1).peekable();
    assert!(
        charts.peek().is_some()
            && charts.all(|svg| svg.contains("\nlight\n") && svg.contains("\nheavy\n"))
    );
}

#[test]
fn only_a_body_that_is_pushed_steadily_gets_a_resistance_curve() {
    let dir = Scratch::with("s.toml", SQUEEZE);
    dir.run("s.toml --out a --set stages.squeeze.drive.plate.x.velocity=-0.1").exits(0);
    dir.granum("report a").exits(0);
    assert!(dir.text("a/report.html").contains("plate along x"));
    assert!(!DRAWN.0.contains("Lateral resistance"), "this plate vibrates");
}

#[test]
fn what_is_no_run_or_no_report_is_refused() {
    let dir = Scratch::with("s.toml", BLOCK);
    dir.granum("report .").exits(2).says("no summary.json");
    dir.run("s.toml --out a").exits(0);
    dir.write("mine.html", "mine");
    dir.granum("report a --out mine.html").exits(2).says("--force");
    assert_eq!(dir.text("mine.html"), "mine");
    dir.write("a/history.csv", dir.text("a/history.csv").replace("\n2,0.002", "\n2,soon"));
    dir.granum("report a").exits(2).says("history.csv:3");
    dir.write("a/summary.json", "{\"version\": 3}");
    dir.granum("report a").exits(2).says("newer");
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_shows_every_picture_and_runs_no_name() {
    let probe = "<script>onload = () => document.body.append(\
        `shown ${[...document.images].filter(image => image.naturalWidth > 300).length}`)</script>";
    // The page's own policy forbids every script, and would hide one that a name had let in.
    let page = DRAWN.0.replace("Content-Security-Policy", "none");
    let dir = Scratch::with("page.html", page + probe);
    let mut chromium = Command::new("chromium");
    chromium.args(["--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]);
    chromium.arg(format!("--user-data-dir={}", dir.path("profile").display()));
    let dom = finish(chromium.arg(dir.path("page.html"))).exits(0).stdout;
    assert!(dom.contains("<title>a - Granum</title>") && dom.contains("shown 6"));
}
