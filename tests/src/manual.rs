//! The pages of the manual.

use std::path::PathBuf;

use crate::data::workspace;

/// A Markdown file.
pub struct Page {
    /// Where it is.
    pub path: PathBuf,
    /// What it says.
    pub text: String,
}

/// The README, then the pages under docs/.
pub fn pages() -> Vec<Page> {
    let docs = workspace("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    std::iter::once(workspace("README.md")).chain(docs).map(Page::read).collect()
}

impl Page {
    /// The page at `path`.
    pub fn read(path: PathBuf) -> Self {
        Self { text: std::fs::read_to_string(&path).unwrap(), path }
    }

    /// The fenced blocks of one language.
    pub fn blocks(&self, language: &str) -> Vec<String> {
        let fenced = self.text.split("\n```").skip(1).step_by(2);
        let code = fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
        code.map(|code| format!("{code}\n")).collect()
    }

    /// Whether a heading has this anchor.
    pub fn has(&self, anchor: &str) -> bool {
        let headings = self.text.lines().filter(|line| line.starts_with('#'));
        headings.map(|line| line.trim_start_matches(['#', ' ']).to_lowercase()).any(|heading| {
            let plain = heading.replace(' ', "-");
            plain.replace(|c: char| !c.is_alphanumeric() && c != '-', "") == anchor
        })
    }
}
