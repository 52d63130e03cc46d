//! Each function's costs in Callgrind's format, which KCachegrind and `callgrind_annotate` open. It has
//! no lines and no calls.

use super::functions::label;
use super::{Outcome, text};
use serde_json::Value as Json;

/// The short and the long name of each event, and where a function's JSON has it.
const EVENTS: [[&str; 3]; 11] = [
    ["Cycles", "Cycles", "/cycles"],
    ["Ir", "Instructions", "/instructions"],
    ["I1m", "L1I misses", "/stats/l1i.misses"],
    ["D1", "Loads and stores", "/stats/l1d.accesses"],
    ["D1m", "L1D misses", "/stats/l1d.misses"],
    ["L2miss", "L2 misses", "/stats/l2.misses"],
    ["L3miss", "L3 misses", "/stats/l3.misses"],
    ["ITLBm", "ITLB misses", "/stats/itlb.misses"],
    ["DTLBm", "DTLB misses", "/stats/dtlb.misses"],
    ["Br", "Branches", "/stats/branch.all"],
    ["Brm", "Mispredicted branches", "/stats/branch.mispredicts"],
];

pub fn file(outcome: &Outcome) -> String {
    let line = |text: &str| label(&text.into());
    let mut lines = vec![
        "# callgrind format\nversion: 1\ncreator: skipstone".to_owned(),
        format!("cmd: {}", line(&outcome.workload)),
        format!("desc: Machine: {}", line(&outcome.machine)),
        format!("desc: Method: {}", text::method(outcome)),
    ];
    lines.extend(outcome.warnings.iter().map(|each| format!("desc: Warning: {}", line(each))));
    lines.extend(EVENTS.map(|[short, long, _]| format!("event: {short} : {long}")));
    lines.push(format!("events: {}", EVENTS.map(|event| event[0]).join(" ")));
    let mut totals = [0; EVENTS.len()];
    for (id, function) in (1..).zip(&outcome.functions) {
        let counts = EVENTS.map(|event| function.pointer(event[2]).and_then(Json::as_u64));
        let counts = counts.map(Option::unwrap_or_default);
        totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        let file = Some(label(&function["file"])).filter(|file| !file.is_empty());
        // After an id, a name may itself begin with a parenthesis.
        lines.push(format!("\nob=({id}) {}", file.as_deref().unwrap_or("???")));
        lines.push(format!(
            "fl=???\nfn=({id}) {}\n0 {}",
            label(&function["name"]),
            spaced(&counts)
        ));
    }
    lines.push(format!("\ntotals: {}\n", spaced(&totals)));
    lines.join("\n")
}

fn spaced(counts: &[u64]) -> String {
    Vec::from_iter(counts.iter().map(u64::to_string)).join(" ")
}
