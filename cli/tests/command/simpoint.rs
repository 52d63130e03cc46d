//! `vectors` and `simpoint`: vector files of every make, and the files that gem5 reads.

use crate::common::Random;
use crate::formats::with_data;
use crate::sandbox::{Sandbox, warns};
use serde_json::{Value, json};

const SAVE: &str = "-saveSimpoints points -saveSimpointWeights weights -saveLabels labels";

fn text(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.read(name)).unwrap()
}

/// Lines of two numbers, as strictly as gem5 takes them.
fn pairs(sandbox: &Sandbox, name: &str) -> Vec<(f64, f64)> {
    let text = text(sandbox, name);
    assert!(text.ends_with('\n') && text.chars().all(|each| "0123456789. \n".contains(each)));
    let halves = text.lines().map(|line| line.split_once(' ').unwrap());
    halves.map(|(first, second)| (first.parse().unwrap(), second.parse().unwrap())).collect()
}

fn simpoint(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.skipstone(&format!("simpoint --json - {flags}")).json()
}

/// Intervals of about 10,000 instructions, in phases that take 1/6, 2/6 and 3/6 of them.
fn phased(intervals: usize) -> String {
    let mut random = Random(1);
    let line = |at: usize| {
        let first = [1, 101, 101, 201, 201, 201][at % 6];
        let blocks = (first..first + 20).map(|id| format!(":{id}:{} ", 490 + random.below(20)));
        format!("T{}\n", String::from_iter(blocks))
    };
    (0..intervals).map(line).collect()
}

fn with_phases() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("bb", phased(60));
    sandbox
}

#[test]
fn the_tutorial_has_the_phases_that_simpoint_found() {
    let Some(sandbox) = with_data() else { return };
    let flags = "-loadFVFile data/gem5-tutorial.bb.gz -inputVectorsGzipped -k 5";
    assert!(warns(&simpoint(&sandbox, &format!("{flags} {SAVE}")), "only 3 of 5 clusters"));
    let (labels, weights) = (pairs(&sandbox, "labels"), pairs(&sandbox, "weights"));
    let theirs =
        ["simpoints", "weights"].map(|end| pairs(&sandbox, &format!("data/gem5-tutorial.{end}")));
    for ((interval, _), (weight, _)) in theirs[0].iter().zip(&theirs[1]) {
        let ours = weights.iter().find(|each| each.1 == labels[*interval as usize].0).unwrap();
        assert!((ours.0 - weight).abs() < 1e-6);
    }
}

#[test]
fn points_weights_labels_and_the_page_agree() {
    let sandbox = with_phases();
    let flags = format!("-loadFVFile bb -maxK 8 -coveragePct .8 --html page {SAVE}");
    assert_eq!(simpoint(&sandbox, &flags)["warnings"], json!([]));
    let [points, weights, labels] =
        ["points", "weights", "labels"].map(|name| pairs(&sandbox, name));
    assert_eq!([points.len(), weights.len(), labels.len()], [3, 3, 60]);
    for (&(interval, cluster), &weight) in points.iter().zip(&weights) {
        let phase = [1.0, 2.0, 2.0, 3.0, 3.0, 3.0][interval as usize % 6];
        assert_eq!(weight, (phase / 6.0, cluster));
        let members = labels.iter().filter(|label| label.0 == cluster);
        assert_eq!(members.min_by(|a, b| a.1.total_cmp(&b.1)), Some(&labels[interval as usize]));
    }
    let kept = pairs(&sandbox, "weights.lpt0.8").into_iter().map(|each| (each.0 * 1e6).round());
    assert_eq!(kept.product::<f64>(), 4e5 * 6e5);
    assert_eq!(pairs(&sandbox, "points.lpt0.8").len(), 2);
    let page = text(&sandbox, "page");
    assert_eq!(page.matches("<circle").count(), 2 * 3);
    assert_eq!(page.matches("<rect").count(), 30, "one for each run of intervals in one phase");
}

#[test]
fn every_profilers_quirks_read_the_same() {
    let sandbox = Sandbox::new();
    let projected = |bytes: &str| {
        sandbox.write("input", bytes);
        let result = simpoint(&sandbox, "-loadFVFile - -k 1 -dim noProject -saveVectorsTxtFmt out");
        (text(&sandbox, "out"), result)
    };
    let expected = "2:w\n0.5 3: 0.25 0 0.75\n0.5 3: 0.5 0.5 0\n";
    let long = format!("T{}:3:900000\nT:1:1 :2:1\n", ":1:1 ".repeat(300_000));
    for file in [
        "T:1:25 :3:75 \nT:1:50 :2:50 \n",
        "T:3:75   :1:25   \n\nT:2:50   :1:50   \n\n\n# Thread 1\n#   Total intervals: 3 (Interval Size 100)\n",
        "T:2:75 :0:25\nT:1:50 :0:50\n",
        "T:1:25 :3:75\nT:1:50 :2:50",
        "\u{feff}T:1:25 :3:75\r\nT:1:50 :2:50\r\n",
        "T:1:25\t:3:75\r  T:1:50:2:50\r",
        "T:1:3333333 :3:9999999\nT:1:12345678901234 :00000002:12345678901234\n",
        &long,
    ] {
        assert_eq!(projected(file).0, expected, "{file:.80}");
    }
    let (found, result) = projected("M: 0x40 1\nT:1:25 :3:75\nT:1:50 :2:50\nEnd of bb\n");
    assert!(found == expected && warns(&result, "2 lines of - are no vectors"));
}

#[test]
fn bad_files_are_refused_with_the_cause_and_nothing_is_written() {
    let sandbox = Sandbox::new();
    let late = phased(3000).replace('\n', "\r\n") + "T:1:x\r\n" + &phased(3000) + "T:y\n";
    for (file, cause) in [
        (&b""[..], "shorter than one interval"),
        (b"\n\n# Thread 1\n#   Total intervals: 1\n", "shorter than one interval"),
        (b"interval,cycles\n", "no line has the form"),
        (b"T:1:5\nT\n", "line 2: the interval has no instructions"),
        (
            b"T:1:5\nT:1:5 :2:",
            "line 2: expected T:id:count :id:count ..., not \":2:\"; the file may",
        ),
        (b"T:1:5\n:2:5\n", "line 2: expected"),
        (b"T:1:5\rt:2:5\r", "line 2: expected"),
        (b"T:1:-5\n", "line 1: expected"),
        (b"T:1:2,5 :2:1000000\n", "line 1: expected"),
        (b"T:1:18446744073709551616\n", "line 1: expected"),
        (b"T:1:18446744073709551615\n", "2^63"),
        (b"\xff\xfeT\0:\0", "UTF-16"),
        (b"\x7fELF\x02\x01\x01\0", "not text"),
        (b"\x1f\x8b\x08\0\0\0", "truncated"),
        (late.as_bytes(), "line 3001: expected"),
    ] {
        sandbox.write("bb", file);
        sandbox.skipstone(&format!("simpoint -loadFVFile bb {SAVE}")).assert_ends(1, cause);
        assert!(!sandbox.path("points").exists());
    }
}

#[test]
fn bad_flags_are_refused() {
    let sandbox = with_phases();
    sandbox.write("two", "1\n2\n");
    for (flags, status, cause) in [
        ("-maxk 3", 2, "maxK"),
        ("-maxK 0", 2, "1 or more"),
        ("-k 0:3", 2, "from 1"),
        ("-k 1:0:3", 2, "a list such as"),
        ("-coveragePct 90", 2, "from 0 to 1"),
        ("-fixedLength yes", 2, "on, off"),
        ("-saveLabels bb", 1, "is an input"),
        ("-saveLabels nowhere/labels", 1, "cannot write"),
        ("-loadVectorWeights two", 1, "2 weights for 60 intervals"),
        ("-loadInitCtrs two", 1, "ends before its last row"),
        ("-dim noProject -saveProjMatrixTxtFmt matrix", 1, "needs a projection"),
    ] {
        let words = format!("simpoint -loadFVFile bb -saveSimpoints points -k 2 {flags}");
        sandbox.skipstone(&words).assert_ends(status, cause);
        assert!(!sandbox.path("points").exists());
    }
}

#[test]
fn few_identical_and_uneven_intervals() {
    let sandbox = Sandbox::new();
    sandbox.write("same", "T:1:10 :2:5\n".repeat(41));
    let points = &simpoint(&sandbox, "-loadFVFile same -maxK 30")["points"];
    assert_eq!(*points, json!([{"interval": 20, "cluster": 0, "weight": 1.0}]));

    sandbox.write("few", "T:1:10\nT:2:30\n");
    sandbox.write("given", "7\n1\n");
    for (flags, weight) in
        [("", 0.5), ("-fixedLength off", 0.25), ("-loadVectorWeights given", 0.875)]
    {
        let result = simpoint(&sandbox, &format!("-loadFVFile few -k 5 {flags}"));
        assert!(warns(&result, "only 2 intervals"));
        assert_eq!(warns(&result, "from 10 to 30 instructions"), flags.is_empty());
        let points = result["points"].as_array().unwrap();
        assert_eq!(points.iter().find(|point| point["interval"] == 0).unwrap()["weight"], weight);
    }
}

#[test]
fn lists_of_k_are_tried_and_can_all_be_saved() {
    let sandbox = with_phases();
    let result = simpoint(&sandbox, &format!("-loadFVFile bb -k 1:2,9:3:2,3 -saveAll {SAVE}"));
    let tried = result["scores"].as_array().unwrap().iter().map(|run| run["k"].as_u64().unwrap());
    assert_eq!(Vec::from_iter(tried), [1, 2, 9, 6, 3]);
    assert_eq!(sandbox.read("labels.run_5_k_3"), sandbox.read("labels"));
    assert_eq!(pairs(&sandbox, "points.run_4_k_6").len(), 6);
}

#[test]
fn saved_vectors_matrices_centres_and_labels_load_again() {
    let sandbox = with_phases();
    let saves = "-saveVectorsTxtFmt vt -saveVectorsBinFmt vb -saveProjMatrixTxtFmt mt \
                 -saveProjMatrixBinFmt mb -saveInitCtrs first -saveFinalCtrs last -saveLabels labels";
    let expected = simpoint(&sandbox, &format!("-loadFVFile bb -k 7 -dim 5 -seedproj -3 {saves}"));
    assert_ne!(simpoint(&sandbox, "-loadFVFile bb -k 7 -dim 5"), expected);
    for flags in [
        "-loadVectorsTxtFmt vt -k 7",
        "-loadVectorsBinFmt vb -k 7",
        "-loadFVFile bb -loadProjMatrixTxtFmt mt -k 7",
        "-loadFVFile bb -loadProjMatrixBinFmt mb -k 7",
        "-loadVectorsTxtFmt vt -loadInitCtrs first",
        "-loadVectorsTxtFmt vt -loadInitCtrs last -iters 0",
        "-loadVectorsTxtFmt vt -loadInitLabels labels -iters 0",
    ] {
        assert_eq!(simpoint(&sandbox, flags), expected, "{flags}");
    }
}

#[test]
fn any_number_of_threads_writes_the_same_bytes() {
    let sandbox = Sandbox::new();
    sandbox.write("bb", phased(6000));
    let [one, many] = [1, 5].map(|jobs| {
        let result =
            simpoint(&sandbox, &format!("-loadFVFile bb -k 5 -iters 5 --jobs {jobs} {SAVE}"));
        (result, sandbox.read("labels"))
    });
    assert!(one == many && one.0["intervals"] == 6000);
}

#[test]
fn a_streams_vectors_have_exact_intervals_packed_or_not() {
    let sandbox = Sandbox::with_trace();
    let [plain, packed] = ["bb", "bb.gz"].map(|name| {
        let written =
            sandbox.skipstone(&format!("vectors --interval 20 -o {name} --json - trace.sks"));
        (written.json(), simpoint(&sandbox, &format!("-loadFVFile {name} -k 2")))
    });
    assert!(plain == packed && sandbox.read("bb.gz").starts_with(b"\x1f\x8b"));
    let (file, instructions) = (text(&sandbox, "bb"), plain.0["instructions"].as_u64().unwrap());
    assert_eq!(instructions, sandbox.result("--method full trace.sks")["instructions"]);
    assert_eq!(file.lines().count() as u64, instructions / 20);
    assert!(file.starts_with("T:1:") && file.len() > 1 << 16);
    for line in file.lines() {
        let counts = line.split_whitespace().map(|entry| entry.rsplit(':').next().unwrap());
        assert_eq!(counts.map(|count| count.parse::<u64>().unwrap()).sum::<u64>(), 20);
    }
    sandbox.skipstone("vectors -o long trace.sks").assert_ends(1, "fewer than one interval");
    assert!(!sandbox.path("long").exists());
}
