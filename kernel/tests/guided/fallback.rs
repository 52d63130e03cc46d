//! A guide that cannot help does no harm.

use crate::common::Random;
use crate::oracle::{assert_close, half_width};
use crate::population::Population;

fn is_plain(stream: &Population, settings: &str) -> bool {
    let [guided, plain] = ["guided", "systematic"]
        .map(|method| stream.sample(&format!("method={method} {settings}")));
    let is_plain = guided.cpi() == plain.cpi();
    assert_eq!(guided.warnings().any(|warning| warning.contains("plain estimate")), is_plain);
    assert!((guided.cpi().value - plain.cpi().value).abs() < half_width(plain.cpi()));
    is_plain
}

#[test]
fn a_constant_guide_gives_the_plain_estimate() {
    assert!(is_plain(&Population::heavy_tailed(2000).map(|row| vec![row[0], 0, 7]), "units=100"));
}

#[test]
fn an_unrelated_guide_nearly_always_gives_the_plain_estimate() {
    let mut random = Random(3);
    let stream = Population::heavy_tailed(5000).map(|row| vec![row[0], random.below(100)]);
    let plain =
        (0..100).filter(|seed| is_plain(&stream, &format!("units=100 seed={seed}"))).count();
    assert!(plain >= 85, "{plain}");
}

#[test]
fn a_free_guide_is_taken_only_where_it_narrows_the_interval_and_without_a_warning() {
    let telling = Population::heavy_tailed(2000);
    // Here the allowance for a missed phase is more than the whole plain interval.
    let even = telling.map(|row| vec![10_000 + row[2], row[2]]);
    let useless = telling.map(|row| vec![row[0], 7]);
    for (stream, like) in [(telling, "guided"), (even, "systematic"), (useless, "systematic")] {
        let free = stream.sample("units=200 guide.free=true");
        assert_eq!(free.cpi(), stream.sample(&format!("units=200 method={like}")).cpi());
        assert_eq!(free.statistic("guide.gain").is_ok(), like == "guided");
        assert_eq!(free.warnings().len(), 0);
    }
}

#[test]
fn a_collinear_guide_changes_nothing() {
    let stream = Population::heavy_tailed(2000);
    let padded = stream.map(|row| vec![row[0], 5, row[1], 3 * row[1] + 1, row[2], row[1] + row[2]]);
    let [one, other] =
        [stream, padded].map(|stream| stream.sample("method=guided units=200").cpi());
    assert_close(other.value, one.value, 1e-9);
    assert_close(half_width(other), half_width(one), 1e-6);
}

/// Its slope would come from one unit, and be carried to a thousand that were not measured.
#[test]
fn a_guide_that_one_unit_decides_is_left_out() {
    let row = |row: u64| match row {
        0 => vec![900, 1],
        1..50 => vec![100 + row % 7, 0],
        _ => vec![100, 50],
    };
    let stream = Population::new((0..1050).map(row));
    let plan = stream.plan_of_first(&[(50, 0)]);
    assert_eq!(stream.follow(&plan, "method=guided").cpi(), stream.follow(&plan, "").cpi());
}

#[test]
fn a_guide_that_explains_everything_gives_the_truth() {
    let stream = Population::heavy_tailed(2000).map(|row| vec![40 + 3 * row[1], row[1]]);
    assert_close(stream.sample("method=guided units=50").cpi().value, stream.cpi(), 1e-9);
}
