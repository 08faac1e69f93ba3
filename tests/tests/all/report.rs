//! `report.html`, after a run and from `granum report`.

use std::process::Command;
use std::sync::LazyLock;

use granum_tests::binary::{Scratch, finish};

use crate::commands::BLOCK;
use crate::result_tables::SPRING;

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
        "Force network at the peak load",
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
    assert_eq!(pictures.len(), captions.len() + 1, "the last force network is in the folder alone");
    for mark in [">x (m)<", ">y (m)<", ">z (m)<", "class=\"bar\"", ">core</text>"] {
        assert_eq!(page.matches(mark).count(), captions.len(), "{mark} is not in each picture");
    }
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
        ("--sweeps 1 --tolerance 1e-12", "with care", "0 of 50 steps met"),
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

/// The text of a page from one heading to the next.
fn section<'a>(page: &'a str, heading: &str) -> &'a str {
    let (_, rest) = page.split_once(&format!("<h2>{heading}</h2>")).expect(heading);
    rest.split("<h2>").next().unwrap()
}

#[test]
fn the_page_opens_with_answers_then_inputs_and_defines_its_terms() {
    let page = &DRAWN.0;
    let headings: Vec<_> =
        page.split("<h2>").skip(1).filter_map(|it| it.split('<').next()).collect();
    assert_eq!(headings[..2], ["Answers", "Inputs"]);
    for words in
        ["24 grains", "density 2700 kg/m³", "frequency 35 Hz", "max force 500 N", "step 1 ms"]
    {
        assert!(section(page, "Inputs").contains(words), "{words}");
    }
    for term in ["Compactness", "Probe", "Coordination", "Force network", "Sweep"] {
        assert_eq!(page.matches(&format!("<dt>{term}</dt>")).count(), 1, "{term}");
    }
}

#[test]
fn settlement_leaves_out_the_first_drop() {
    // The block drops 10 mm onto its four springs, which then yield by 400 N / (4 × 1e5 N/m).
    let stages = "[[stages]]\nname = 'settle'\nduration = 0.3\n\
        [[stages]]\nname = 'load'\nduration = 0.2\ndrive.block.z.force = -400\n\
        [[probes]]\nname = 'block'\nbody = 'block'\n";
    let dir = Scratch::with("s.toml", format!("{BLOCK}{stages}"));
    let options = "--set time.duration= --set bodies.block.position.2=0.06 --set bodies.ball= \
        --set contact.stiffness=1e5 --set contact.damping=700";
    let printed = dir.run(&format!("s.toml --out a {options}")).exits(0).stdout;
    dir.granum("report a").exits(0);
    let page = dir.text("a/report.html");
    for words in ["In stage “load”, “block” moved 1 mm down", "“block” dropped by 10.1 mm"]
    {
        assert!(printed.contains(words) && section(&page, "Answers").contains(words), "{printed}");
    }
    assert!(section(&page, "Results").contains("<td>200</td>\n<td>1.00</td>"));
}

#[test]
fn a_tamping_cycle_states_the_lift_that_was_kept_and_calls_no_depth_settlement() {
    let dir = Scratch::default();
    let line = "tamping-small --set samples.ballast.grains.scale=4 --max-sweeps 20 --dt 2e-3 \
        --set tamping.squeeze.duration=0.1 --set tamping.settle.duration=0.2";
    let printed = dir.run(&format!("{line} --out a")).exits(0).stdout;
    dir.granum("report a").exits(0);
    let (rows, page) = (dir.csv("a/history.csv"), dir.text("a/report.html"));
    let sunk = |stage: &str| {
        let last = rows.iter().rfind(|row| row["stage"] == stage).unwrap();
        1e3 * last["sleeper.settlement"].parse::<f64>().unwrap()
    };
    let [lifted, kept] = ["lift", "load"].map(|stage| {
        format!("{:.2e}", (sunk("settle") - sunk(stage)).abs()).parse::<f64>().unwrap()
    });
    let first = section(&page, "Answers").split("</li>").next().unwrap();
    for words in
        [&format!("The sleeper was lifted by {lifted} mm"), "was kept", &format!(" {kept} mm")]
    {
        assert!(first.contains(words) && printed.contains(words), "{words}: {first}");
    }
    let travel = page.split("<svg").find(|chart| chart.contains("Travel: tool-a")).unwrap();
    assert!(!travel.split("</svg>").next().unwrap().contains("ettlement"));
    assert!(!printed.contains("tool-a") && section(&page, "Load cycles").contains("<td>3</td>"));
}

#[test]
fn the_force_network_is_drawn_at_the_peak_of_the_load_and_a_resumed_run_keeps_it() {
    let dir = Scratch::with("s.toml", SPRING);
    let line = "run s.toml --threads 1 --dt 1e-3 --set output.checkpoint_every=100";
    dir.granum(&format!("{line} --out whole")).exits(0);
    dir.granum(&format!("{line} --out a --steps 190")).exits(0);
    // The checkpoint of step 100 has the first peak, whose file the second has since replaced.
    std::fs::rename(dir.path("a/checkpoint.previous"), dir.path("a/checkpoint")).unwrap();
    dir.granum("run a --threads 1 --resume --steps 110").exits(0);
    assert!(dir.text("a/report.html").contains("at the peak load, at 0.075 s"));
    assert!(dir.path("a/pictures/peak_000000075.png").exists());
    dir.granum("run a --threads 1 --resume").exits(0);
    let peak = "pictures/peak_000000175.png";
    assert!(dir.bytes(&format!("a/{peak}")) == dir.bytes(&format!("whole/{peak}")));
    assert!(dir.text("a/report.html").contains("The load is 1.5 kN"));
    assert!(!dir.path("a/pictures/peak_000000075.png").exists());
}

#[test]
fn overlaid_runs_share_their_colour_scales() {
    let dir = Scratch::with("s.toml", BLOCK.split("[[bodies]]\nname = \"ball\"").next().unwrap());
    for (run, mass) in [("light", 1), ("heavy", 9)] {
        dir.granum(&format!("run s.toml --steps 5 --out {run} --set bodies.block.mass={mass}"))
            .exits(0);
    }
    assert!(dir.text("light/report.html").contains(">9.81 N or more"));
    dir.granum("report light heavy --out study").exits(0);
    assert_eq!(dir.text("study/report.html").matches(">88.3 N or more").count(), 2);
}

#[test]
fn the_report_of_a_running_job_goes_as_far_as_its_history() {
    let dir = Scratch::with("s.toml", format!("{BLOCK}[[probes]]\nname = 'ball'\nbody = 'ball'"));
    let job = granum_job::Job::builder(dir.path("s.toml")).folder(dir.path("a")).report(false);
    let mut job = job.open().unwrap();
    // A step's row is written once the next step has been taken.
    (0..41).for_each(|_| job.step().unwrap());
    dir.granum("report a").exits(0);
    let page = dir.text("a/report.html");
    assert!(page.contains("0.04 s in 40 steps so far") && !page.contains("All 40 steps"));
    assert!(section(&page, "Answers so far").contains("“ball” moved 7.85 mm down"));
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
