//! The 95% intervals hold the truth about that often, and are not wide for nothing.

use crate::oracle::{assert_close, half_width};
use crate::population::Population;
use skipstone_kernel::Figure;

const SEEDS: u64 = 400;

/// Returns the mean half-width, as a share of the truth.
#[track_caller]
fn assert_covers(truth: f64, figure: impl Fn(u64) -> Figure) -> f64 {
    let figures: Vec<_> = (0..SEEDS).map(figure).collect();
    let holds =
        |figure: &&Figure| figure.bounds.is_some_and(|(low, high)| low <= truth && truth <= high);
    let covered = figures.iter().filter(holds).count() as f64 / SEEDS as f64;
    assert!(covered >= 0.92, "coverage is {covered}");
    figures.into_iter().map(half_width).sum::<f64>() / SEEDS as f64 / truth
}

fn plain_width(stream: &Population, units: u64) -> f64 {
    let width = |seed| half_width(stream.sample(&format!("units={units} seed={seed}")).cpi());
    (0..20).map(width).sum::<f64>() / 20.0 / stream.cpi()
}

#[test]
fn one_pass_covers_with_a_far_narrower_interval() {
    let stream = Population::heavy_tailed(20_000);
    // The allowances for what a sample has not met take most of the gain from a small one.
    for (units, narrower) in [(50, 1.0), (500, 2.5)] {
        let width = assert_covers(stream.cpi(), |seed| {
            stream.sample(&format!("method=guided units={units} seed={seed}")).cpi()
        });
        assert!(width < plain_width(&stream, units) / narrower, "{width} from {units} units");
    }
}

#[test]
fn two_passes_cover_whether_or_not_the_guide_resembles_the_machine() {
    let stream = Population::heavy_tailed(8000).map(|row| vec![row[0]]);
    let alike = Population::heavy_tailed(8000).map(|row| vec![80 + 7 * row[1] + 2 * row[2]]);
    let unlike = Population::heavy_tailed(8000).map(|row| vec![80 + 30 * row[2]]);
    let width = |guide: &Population, units| {
        assert_covers(stream.cpi(), |seed| {
            let settings = format!("method=guided guide.candidates=2000 units={units} seed={seed}");
            stream.follow(&guide.planner(&settings).plan().unwrap(), "").cpi()
        })
    };
    assert!(width(&alike, 50) < plain_width(&stream, 50) / 1.5);
    assert!(width(&alike, 200) < plain_width(&stream, 200) / 2.0);
    width(&unlike, 200);
}

#[test]
fn a_speed_up_covers() {
    let slow = Population::heavy_tailed(20_000);
    let fast = slow.map(|row| vec![row[0] - 5 * row[1].min(30), row[1], row[2]]);
    for settings in ["units=50", "method=guided units=100"] {
        assert_covers(slow.cpi() / fast.cpi(), |seed| {
            let settings = format!("{settings} seed={seed}");
            fast.sample(&settings).speedup(&slow.sample(&settings)).unwrap()
        });
    }
}

/// The machines differ in a hundredth of the stream alone, which most samples miss.
#[test]
fn a_speed_up_allows_for_a_phase_that_was_missed_as_its_level_asks() {
    let stream = |extra| {
        Population::new((0..20_000).map(|row| vec![100 + if row / 200 == 31 { extra } else { 0 }]))
    };
    let (slow, fast) = (stream(100), stream(0));
    assert_covers(1.01, |seed| {
        let settings = format!("units=50 seed={seed}");
        fast.sample(&settings).speedup(&slow.sample(&settings)).unwrap()
    });
    for (level, missed) in [(80, 0.1), (99, 0.005f64)] {
        let same = fast.sample(&format!("units=50 confidence={level}"));
        let share = half_width(same.speedup(&same).unwrap());
        assert_close((-50.0 * share).exp(), missed, 0.02);
    }
}

#[test]
fn adding_units_until_none_is_asked_for_reaches_the_precision_and_covers() {
    let stream = Population::heavy_tailed(20_000);
    for (method, error) in [("systematic", 6.0), ("guided", 1.0)] {
        let width = assert_covers(stream.cpi(), |seed| {
            let round = |units: u64, round: u64| {
                let seed = seed + SEEDS * round;
                stream.sample(&format!("method={method} error={error} units={units} seed={seed}"))
            };
            let (mut estimate, mut rounds) = (round(50, 0), 1);
            while estimate.more_units() != 0 {
                assert!(rounds < 10 && estimate.warnings().any(|text| text.contains("more units")));
                estimate = estimate.combine(&round(estimate.more_units(), rounds)).unwrap();
                rounds += 1;
            }
            assert!(half_width(estimate.cpi()) <= error / 100.0 * estimate.cpi().value);
            estimate.cpi()
        });
        assert!(width > 0.6 * error / 100.0, "{method} overshoots to {width}");
    }
}
