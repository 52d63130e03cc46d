//! Reports as one page that needs no other file and no script. All text is escaped here.

use crate::plot::{Canvas, svg};

const STYLE: &str = "\
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 56em; margin: 2em auto; padding: 0 1em }
h2 { font-size: 1.15em; margin-top: 2em }
dl { display: grid; grid-template-columns: max-content auto; gap: 0 1.5em }
dt, figcaption { color: #666 }
dd, figure { margin: 0 }
h1, dd, .warning { overflow-wrap: anywhere }
svg { width: 100%; height: auto }
.wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: right; padding: .15em .7em; border-bottom: 1px solid #eee; white-space: nowrap }
.warning { background: #fff6dd; border-left: 4px solid #e69f00; padding: .4em .8em }
";

pub struct Page(String);

pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escaped(text))
}

impl Page {
    pub fn new(title: &str) -> Self {
        Self(format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n{}\n<style>\n{STYLE}</style>\n{}\n",
            element("title", &format!("Skipstone: {title}")),
            element("h1", title)
        ))
    }

    pub fn heading(&mut self, text: &str) {
        self.0 += &(element("h2", text) + "\n");
    }

    /// Labelled lines, of which the empty ones are left out.
    pub fn facts(&mut self, facts: &[(&str, String)]) {
        let given = facts.iter().filter(|(_, text)| !text.is_empty());
        let lines: String =
            given.map(|(label, text)| element("dt", label) + &element("dd", text)).collect();
        self.0 += &format!("<dl>{lines}</dl>\n");
    }

    pub fn warnings(&mut self, warnings: &[String]) {
        for warning in warnings {
            self.0 += &format!("<p class=\"warning\">Warning: {}</p>\n", escaped(warning));
        }
    }

    pub fn figure(&mut self, heading: &str, canvas: &Canvas, caption: &str) {
        self.heading(heading);
        self.0 +=
            &format!("<figure>{}{}</figure>\n", svg::write(canvas), element("figcaption", caption));
    }

    /// The first row is the heading.
    pub fn table(&mut self, rows: &[Vec<String>]) {
        let cells = |(index, row): (usize, &Vec<String>)| {
            row.iter().map(|cell| element(if index == 0 { "th" } else { "td" }, cell)).collect()
        };
        self.rows(rows.iter().enumerate().map(cells));
    }

    /// A table of values, row by row, that are the darker the larger they are.
    pub fn heat_map(&mut self, corner: &str, down: &[String], across: &[String], values: &[f64]) {
        let [low, high] =
            [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
        let cell = |value: &f64| {
            let depth = (value - low) / (high - low).max(f64::MIN_POSITIVE);
            let ink = if depth > 0.7 { "#fff" } else { "#222" };
            format!(
                "<td style=\"background: hsl(205 70% {:.0}%); color: {ink}\">{value:.3}</td>",
                96.0 - 66.0 * depth
            )
        };
        let heading = element("th", corner)
            + &String::from_iter(across.iter().map(|label| element("th", label)));
        let row = |(label, values): (&String, &[f64])| {
            element("th", label) + &String::from_iter(values.iter().map(cell))
        };
        self.rows(
            [heading].into_iter().chain(down.iter().zip(values.chunks(across.len())).map(row)),
        );
    }

    fn rows(&mut self, rows: impl Iterator<Item = String>) {
        let rows: String = rows.map(|cells| format!("<tr>{cells}</tr>\n")).collect();
        self.0 += &format!("<div class=\"wide\"><table>\n{rows}</table></div>\n");
    }

    pub fn finish(self) -> String {
        self.0 + "</html>\n"
    }
}
