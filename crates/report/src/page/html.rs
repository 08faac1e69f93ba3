//! A page of HTML in which text stays text: only this file writes markup around it.

use base64::prelude::{BASE64_STANDARD, Engine};
use html_escape::encode_quoted_attribute as escape;

use crate::plot::Chart;

/// Starts every report, so that one can be told from a user's own page.
pub(super) const OPENING: &str =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta name=\"generator\" content=\"Granum\">\n";
const HEAD: &str = "<meta charset=\"utf-8\">\n\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
    <meta http-equiv=\"Content-Security-Policy\" \
    content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n";

pub(super) struct Page(String);

impl Page {
    pub(super) fn new(title: &str) -> Self {
        let mut page = Self([OPENING, HEAD].concat());
        page.text("title", title);
        page.0.extend(["<style>\n", include_str!("report.css"), "</style>\n</head>\n<body>\n"]);
        page
    }

    /// An element around what `inside` adds. `tag` is a name, or `name.class`.
    pub(super) fn nest(&mut self, tag: &'static str, inside: impl FnOnce(&mut Self)) {
        let (name, class) = tag.split_once('.').unwrap_or((tag, ""));
        let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
        self.0 += &format!("<{name}{class}>");
        inside(self);
        self.0 += &format!("</{name}>\n");
    }

    /// The same, but nothing at all if `inside` adds nothing.
    pub(super) fn group(&mut self, tag: &'static str, inside: impl FnOnce(&mut Self)) {
        if let Some(part) = Self::part(inside) {
            self.nest(tag, |page| page.0 += &part);
        }
    }

    /// A heading over what `inside` adds, if it adds anything.
    pub(super) fn section(&mut self, heading: &str, inside: impl FnOnce(&mut Self)) {
        if let Some(part) = Self::part(inside) {
            self.text("h2", heading);
            self.0 += &part;
        }
    }

    /// The same, folded away until the reader opens it.
    pub(super) fn fold(&mut self, heading: &str, inside: impl FnOnce(&mut Self)) {
        if let Some(part) = Self::part(inside) {
            self.nest("details", |page| {
                page.text("summary", heading);
                page.0 += &part;
            });
        }
    }

    fn part(inside: impl FnOnce(&mut Self)) -> Option<String> {
        let mut part = Self(String::new());
        inside(&mut part);
        Some(part.0).filter(|part| !part.is_empty())
    }

    /// An element that holds `text`.
    pub(super) fn text(&mut self, tag: &'static str, text: &str) {
        self.nest(tag, |page| page.0 += &escape(text));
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
            charts.iter().for_each(|chart| page.nest("figure", |page| page.0 += &chart.to_svg()));
        });
    }

    pub(super) fn image(&mut self, png: &[u8], description: &str) {
        let (alt, data) = (escape(description), BASE64_STANDARD.encode(png));
        self.0 += &format!("<img alt=\"{alt}\" src=\"data:image/png;base64,{data}\">\n");
    }

    /// A bar that runs through `colours`, between the labels of its ends.
    pub(super) fn colour_scale(&mut self, colours: &[[u8; 3]], [low, high]: [&str; 2]) {
        let stops: Vec<_> = colours.iter().map(|[r, g, b]| format!("rgb({r},{g},{b})")).collect();
        self.nest("div.scale", |page| {
            page.text("span", low);
            page.0 +=
                &format!("<i style=\"background:linear-gradient(90deg,{})\"></i>", stops.join(","));
            page.text("span", high);
        });
    }

    pub(super) fn finish(self) -> String {
        self.0 + "</body>\n</html>\n"
    }
}
