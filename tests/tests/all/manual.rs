//! The commands, scenario snippets and links of the README and of docs/.

use std::process::Command;

use granum_tests::binary::{GRANUM, Scratch, finish};
use granum_tests::data::workspace;
use granum_tests::manual::{Page, pages};

const PRELUDE: &str = include_str!("../../fixtures/manual.sh");
/// What the snippets take for granted. It ends within a body that has no shape yet.
const SURROUNDINGS: &str = r#"
version = 1
time = { step = 1e-3, duration = 0.1 }
materials.stone.density = 2700

[[bodies]]
name = "lid"
material = "stone"
shape = { type = "box", size = [0.1, 0.1, 0.1] }
position = [5, 0, 0]

[[bodies]]
name = "sleeper"
material = "stone"
position = [-5, 0, 0]
"#;

#[test]
fn each_pages_commands_run_in_their_order() {
    let mut blocks = 0;
    for page in pages() {
        let commands = page.blocks("sh");
        blocks += commands.len();
        let dir = Scratch::default();
        let mut bash = Command::new("bash");
        bash.current_dir(dir.path("")).env("GRANUM", &*GRANUM).env("ROOT", workspace(""));
        let ended = finish(bash.arg("-c").arg(PRELUDE.to_string() + &commands.concat()));
        assert_eq!(ended.code, Some(0), "{}:\n{}", page.path.display(), ended.stderr);
    }
    assert!(blocks > 15, "only {blocks} blocks were found");
}

#[test]
fn each_snippet_is_a_valid_part_of_a_scenario() {
    let dir = Scratch::default();
    std::fs::copy(workspace("fuzz/seeds/mesh/text.stl"), dir.path("grain.stl")).unwrap();
    let snippets: Vec<String> = pages().iter().flat_map(|page| page.blocks("toml")).collect();
    assert!(snippets.len() > 4, "only {} snippets were found", snippets.len());
    for snippet in snippets {
        let whole = match snippet.split(' ').next() {
            Some("version") => snippet.clone(),
            Some("shape") => format!("{SURROUNDINGS}{snippet}"),
            _ => format!("{SURROUNDINGS}shape = {{ type = 'sphere', radius = 0.1 }}\n{snippet}"),
        };
        dir.write("snippet.toml", whole);
        let few = snippet.contains("[[samples]]").then_some("--set=samples.0.count=20");
        let ended = finish(dir.command("check snippet.toml").args(few));
        assert_eq!(ended.code, Some(0), "{snippet}{}", ended.stderr);
    }
}

#[test]
fn each_link_leads_to_a_file_and_to_its_heading() {
    let mut links = 0;
    for page in pages() {
        let targets = page.text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.starts_with("https://")) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let path =
                if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            let is_there = path.exists() && (heading.is_empty() || Page::read(path).has(heading));
            assert!(is_there, "{} links to {target}", page.path.display());
            links += 1;
        }
    }
    assert!(links > 50, "only {links} links were found");
}

#[test]
fn bash_completes_commands_options_and_their_values() {
    let dir = Scratch::default();
    dir.write("completions", dir.granum("completions bash").exits(0).stdout);
    let complete = |line: &str| {
        let script = format!(
            "source completions; COMP_WORDS=({line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _granum granum \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        finish(Command::new("bash").current_dir(dir.path("")).arg("-c").arg(script)).stdout
    };
    assert_eq!(complete("granum ru"), "run\n");
    assert_eq!(complete("granum run pile --resu"), "--resume\n");
    assert_eq!(complete("granum run pile --backend g"), "gpu\n");
    dir.granum("completions tcsh").exits(2).says("zsh");
}
