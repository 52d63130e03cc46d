//! `--plot`, `--csv` and `--html`. Poppler's tools and a CSV reader are the independent witnesses.

use crate::common::{Program, Style};
use crate::sandbox::{SHORT, Sandbox, interval, skip};
use crate::suites::suite;
use std::process::Command;

const NAMES: [&str; 3] = ["=1+\"2\"", "<script>&", "naïve, µ"];
const COMMANDS: [&str; 3] = ["run", "compare --set core.width=1", "sweep --vary core.width=1,2,4"];

fn with_odd_names() -> (Sandbox, String) {
    let sandbox = Sandbox::with_styles(3_000);
    let files = ["file = 'integer.sks'", "file = 'mixed.sks'", "file = 'branchy.sks'"];
    sandbox.write("suite.toml", suite(&Vec::from_iter(NAMES.into_iter().zip(files))));
    (sandbox, format!("{SHORT} --units 30 --suite suite.toml"))
}

/// The values of an attribute in the elements of one kind, of which each has a line.
fn attribute<'a>(svg: &'a str, tag: &str, name: &str) -> Vec<&'a str> {
    let elements = svg.lines().filter(|line| line.starts_with(&format!("<{tag} ")));
    elements
        .filter_map(|line| line.split(&format!(" {name}=\"")).nth(1)?.split('"').next())
        .collect()
}

#[test]
fn names_stay_text_in_pages_plots_and_rows() {
    let (sandbox, flags) = with_odd_names();
    for (command, machines) in COMMANDS.into_iter().zip([1, 2, 3]) {
        let outputs = "--html a.html --plot a.svg --csv a.csv --json -";
        let result = sandbox.skipstone(&format!("{command} {flags} {outputs}")).json();
        for markup in ["a.html", "a.svg"].map(|file| sandbox.text(file)) {
            assert!(markup.contains(">&lt;script&gt;&amp;<") && !markup.contains("<script"));
            assert!(markup.contains(">=1+&quot;2&quot;<") && markup.contains(">naïve, µ<"));
        }
        let mut reader = csv::Reader::from_path(sandbox.path("a.csv")).unwrap();
        let heading = reader.headers().unwrap().clone();
        let [name, cpi] =
            ["workload", "cpi"].map(|name| heading.iter().position(|each| each == name).unwrap());
        let rows = Vec::from_iter(reader.records().map(Result::unwrap));
        let names = Vec::from_iter(rows.iter().step_by(machines).map(|row| &row[name]));
        assert_eq!(names, ["'=1+\"2\"", NAMES[1], NAMES[2]]);
        let last = ["", "/machine", "/points/2"][machines - 1];
        let expected = result["workloads"][2].pointer(last).unwrap()["cpi"].as_f64();
        assert_eq!(rows[3 * machines - 1][cpi].parse().ok(), expected);
    }
}

#[test]
fn a_pdf_is_a_column_of_vectors_with_its_font_and_a_png_has_print_resolution() {
    let (sandbox, flags) = with_odd_names();
    sandbox.skipstone(&format!("run {flags} --plot a.png")).text();
    let png = png::Decoder::new(std::io::Cursor::new(sandbox.read("a.png"))).read_info().unwrap();
    assert_eq!((png.info().width, png.info().pixel_dims.unwrap().xppu), (2000, 23_622));
    if Command::new("pdffonts").arg("-v").output().is_err() {
        return skip("Poppler's tools");
    }
    sandbox.skipstone(&format!("run {flags} --plot a.pdf")).text();
    let told = |words: &[&str]| {
        let outcome = sandbox.run(Command::new(words[0]).args(&words[1..]));
        assert_eq!(String::from_utf8_lossy(&outcome.errors), "");
        Vec::from_iter(outcome.text().split_whitespace()).join(" ")
    };
    assert!(told(&["pdfinfo", "a.pdf"]).contains("Page size: 240 x"));
    assert!(told(&["pdffonts", "a.pdf"]).contains("CID TrueType Identity-H yes yes yes"));
    assert!(told(&["pdfimages", "-list", "a.pdf"]).ends_with("--"));
    let text = told(&["pdftotext", "a.pdf", "-"]);
    assert!(NAMES.iter().all(|name| text.contains(name)), "{text}");
}

#[test]
fn bars_are_as_long_as_the_speed_ups() {
    let (sandbox, flags) = with_odd_names();
    let result =
        sandbox.skipstone(&format!("{} {flags} --plot a.svg --json -", COMMANDS[1])).json();
    let all = result["workloads"].as_array().unwrap().iter().chain([&result]);
    let losses = Vec::from_iter(all.map(|each| 1.0 - interval(each, "speedup")[1]));
    let svg = sandbox.text("a.svg");
    let heights = attribute(&svg, "rect", "height");
    let scales =
        heights.iter().zip(losses).map(|(height, loss)| height.parse::<f64>().unwrap() / loss);
    let scales = Vec::from_iter(scales);
    assert!(
        heights.len() == 4 && scales.iter().all(|scale| (scale / scales[0] - 1.0).abs() < 0.01)
    );
}

#[test]
fn only_a_numeric_axis_gets_lines() {
    let sandbox = Sandbox::with_trace();
    for (vary, bars, markers) in [("l1d.size=8K,16K,32K", 0, 3), ("l1d.policy=lru,fifo", 2, 0)] {
        sandbox
            .skipstone(&format!("sweep --vary {vary} {SHORT} --units 30 --plot a.svg trace.sks"))
            .text();
        let svg = sandbox.text("a.svg");
        assert_eq!(["<rect", "<polygon"].map(|tag| svg.matches(tag).count()), [bars, markers]);
    }
}

#[test]
fn a_part_of_the_cpi_has_one_colour_whichever_others_are_there() {
    let sandbox = Sandbox::with_styles(3_000);
    let colour = |flags: &str| {
        sandbox.skipstone(&format!("run {flags} --plot a.svg integer.sks mixed.sks")).text();
        let svg = sandbox.text("a.svg");
        let legend = svg.split(">memory<").next().unwrap();
        let fills = attribute(legend, "rect", "fill");
        (fills.len(), fills[fills.len() - 1].to_owned())
    };
    let (usual, fewer) = (colour(""), colour("--set l1i.perfect=true"));
    assert!(usual.0 > fewer.0 && usual.1 == fewer.1, "{usual:?} and {fewer:?}");
}

/// A start without warm-up is many times slower than the rest.
#[test]
fn an_outlier_is_clipped_and_marked() {
    let (sandbox, small) =
        (Sandbox::new(), Style { functions: 2, heap_bytes: 4096, ..Style::INTEGER });
    sandbox.generate_of(&Program::new(small, 1), "integer.sks", 20_000);
    let flags = "--set memory.latency=3000 --plot a.svg";
    let mut tables =
        Vec::from_iter(["a", "b", "c", "d", "e"].map(|name| (name, "file = 'integer.sks'")));
    tables.push(("cold", "file = 'integer.sks'\nlength = 100"));
    sandbox.write("suite.toml", suite(&tables));
    let cold =
        sandbox.result(&format!("{flags} --suite suite.toml"))["workloads"][5]["cpi"].as_f64();
    assert!(sandbox.text("a.svg").contains(&format!(">{:.2}<", cold.unwrap())));
    sandbox.result(&format!("--method full --units 20 {flags} integer.sks"));
    assert!(sandbox.text("a.svg").contains("off the scale, up to"));
}
