//! A page of HTML in which text stays text: only this file and the overlay write markup around it.

use base64::prelude::{BASE64_STANDARD, Engine};
use html_escape::encode_quoted_attribute as escape;

use super::glossary::TERMS;
use super::overlay::Overlay;
use crate::plot::Chart;

/// Starts every report, so that one can be told from a user's own page.
pub(super) const OPENING: &str =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta name=\"generator\" content=\"Granum\">\n";
const HEAD: &str = "<meta charset=\"utf-8\">\n\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
    <meta http-equiv=\"Content-Security-Policy\" \
    content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n";

#[derive(Default)]
pub(super) struct Page {
    html: String,
    /// The text so far in lower case, in which the glossary's terms are sought.
    words: String,
    /// The terms that have been defined.
    defined: Vec<&'static str>,
}

impl Page {
    pub(super) fn new(title: &str) -> Self {
        let mut page = Self { html: [OPENING, HEAD].concat(), ..Self::default() };
        page.text("title", title);
        page.html.extend(["<style>\n", include_str!("report.css"), "</style>\n</head>\n<body>\n"]);
        page
    }

    /// An element around what `inside` adds. `tag` is a name, or `name.class`.
    pub(super) fn nest(&mut self, tag: &'static str, inside: impl FnOnce(&mut Self)) {
        let (name, class) = tag.split_once('.').unwrap_or((tag, ""));
        let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
        self.html += &format!("<{name}{class}>");
        inside(self);
        self.html += &format!("</{name}>\n");
    }

    /// The same, but nothing at all if `inside` adds nothing.
    pub(super) fn group(&mut self, tag: &'static str, inside: impl FnOnce(&mut Self)) {
        if let Some(part) = self.part(inside) {
            self.nest(tag, |page| page.html += &part);
        }
    }

    /// A heading over what `inside` adds, if it adds anything, and the terms that it is the first to use.
    pub(super) fn section(&mut self, heading: &str, inside: impl FnOnce(&mut Self)) {
        if let Some(part) = self.part(inside) {
            self.text("h2", heading);
            self.html += &part;
            self.define_new_terms();
        }
    }

    fn define_new_terms(&mut self) {
        let words = std::mem::take(&mut self.words);
        let used = TERMS.iter().filter(|term| words.contains(term.cue));
        let new: Vec<_> = used.filter(|term| !self.defined.contains(&term.name)).collect();
        self.group("dl", |page| {
            for term in &new {
                page.nest("div", |page| {
                    page.text("dt", term.name);
                    page.text("dd", term.meaning);
                });
            }
        });
        self.defined.extend(new.iter().map(|term| term.name));
        self.words.clear();
    }

    /// The same, folded away until the reader opens it.
    pub(super) fn fold(&mut self, heading: &str, inside: impl FnOnce(&mut Self)) {
        if let Some(part) = self.part(inside) {
            self.nest("details", |page| {
                page.text("summary", heading);
                page.html += &part;
            });
        }
    }

    /// What `inside` would add, if anything.
    fn part(&mut self, inside: impl FnOnce(&mut Self)) -> Option<String> {
        let start = self.html.len();
        inside(self);
        Some(self.html.split_off(start)).filter(|part| !part.is_empty())
    }

    /// An element that holds `text`.
    pub(super) fn text(&mut self, tag: &'static str, text: &str) {
        self.words.extend([&text.to_lowercase(), "\n"]);
        self.nest(tag, |page| page.html += &escape(text));
    }

    /// A table under a row of `headings`; nothing if there are no `rows`.
    pub(super) fn table(&mut self, headings: &[impl AsRef<str>], rows: &[Vec<String>]) {
        if rows.is_empty() {
            return;
        }
        self.nest("div.scroll", |page| {
            page.nest("table", |page| {
                page.nest("tr", |page| headings.iter().for_each(|h| page.text("th", h.as_ref())));
                for row in rows {
                    page.nest("tr", |page| row.iter().for_each(|cell| page.text("td", cell)));
                }
            });
        });
    }

    pub(super) fn charts(&mut self, charts: &[Chart]) {
        self.group("div.grid", |page| {
            for svg in charts.iter().map(Chart::to_svg) {
                page.words += &svg.to_lowercase();
                page.nest("figure", |page| page.html += &svg);
            }
        });
    }

    /// A picture, under its `overlay` if it has one.
    pub(super) fn image(&mut self, png: &[u8], description: &str, overlay: Option<Overlay>) {
        let (alt, data) = (escape(description), BASE64_STANDARD.encode(png));
        let source = format!("alt=\"{alt}\" src=\"data:image/png;base64,{data}\"");
        let Some(Overlay { svg, picture }) = overlay else {
            return self.html.push_str(&format!("<img {source}>\n"));
        };
        let [left, top, width] = picture.map(|share| format!("{:.2}%", 100.0 * share));
        self.nest("div.view", |page| {
            page.html += &format!("<img style=\"left:{left};top:{top};width:{width}\" {source}>\n");
            page.html += &svg;
        });
    }

    /// A bar that runs through `colours`, between the labels of its ends.
    pub(super) fn colour_scale(&mut self, colours: &[[u8; 3]], [low, high]: [&str; 2]) {
        let stops: Vec<_> = colours.iter().map(|[r, g, b]| format!("rgb({r},{g},{b})")).collect();
        self.nest("div.scale", |page| {
            page.text("span", low);
            page.html +=
                &format!("<i style=\"background:linear-gradient(90deg,{})\"></i>", stops.join(","));
            page.text("span", high);
        });
    }

    pub(super) fn finish(self) -> String {
        self.html + "</body>\n</html>\n"
    }
}
