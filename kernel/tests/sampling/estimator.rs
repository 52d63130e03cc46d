//! The estimator against the textbook's formulas.

use crate::hosts::{alu, config, drive, simulation, survey};
use skipstone_kernel::{Estimate, Figure, Simulation};

/// Ten units of a stream of forty.
const SETTINGS: &str = "units=10 length=40k";
const SYMMETRIC: [u64; 10] = [500, 3500, 1000, 3000, 1800, 2200, 1900, 2100, 2000, 2000];
/// Student's t with nine degrees of freedom, from tables.
const T_95: f64 = 2.262_157_163;
const T_99: f64 = 3.249_835_542;

fn measure(settings: &str, cycles: [u64; 10]) -> Estimate {
    let mut cycles = cycles.into_iter();
    survey(&format!("{SETTINGS} {settings}"), 40_000, |_| cycles.next().unwrap())
}

fn mean_and_error(values: [f64; 10]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / 10.0;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 9.0;
    (mean, (variance / 10.0 * (1.0 - 10.0 / 40.0)).sqrt())
}

fn cpis(cycles: [u64; 10]) -> [f64; 10] {
    cycles.map(|cycles| cycles as f64 / 1000.0)
}

#[track_caller]
fn assert_figure(figure: Figure, value: f64, half_width: f64) {
    let (low, high) = figure.bounds.unwrap();
    let errors = [figure.value - value, low - (value - half_width), high - (value + half_width)];
    assert!(
        errors.iter().all(|error| error.abs() < 1e-6),
        "{figure:?}, not {value} ± {half_width}"
    );
}

#[test]
fn the_mean_is_of_cpi_and_not_of_ipc() {
    let cycles = std::array::from_fn(|unit| [250, 3750][unit % 2]);
    assert_eq!(measure("", cycles).cpi().value, 2.0);
}

#[test]
fn symmetric_units_get_the_t_interval_with_the_finite_population_correction() {
    let (mean, error) = mean_and_error(cpis(SYMMETRIC));
    assert_figure(measure("", SYMMETRIC).cpi(), mean, T_95 * error);
    assert_figure(measure("confidence=99", SYMMETRIC).cpi(), mean, T_99 * error);
}

#[test]
fn skew_widens_the_interval_on_the_side_of_the_tail_only() {
    let cycles = [1000, 1100, 900, 1000, 1200, 800, 1000, 1000, 1000, 5000];
    let (mean, error) = mean_and_error(cpis(cycles));
    let (low, high) = measure("", cycles).cpi().bounds.unwrap();
    assert!((low - (mean - T_95 * error)).abs() < 1e-6);
    assert!(high > mean + 1.2 * T_95 * error);
}

/// Wilson's interval for 20 in 2,000 ends at 1.540%, and the plain one at 1.436%.
#[test]
fn the_long_side_of_a_rare_event_is_that_of_wilsons_interval() {
    let mut events = (0..2000).map(|unit| u64::from(unit % 100 == 0));
    let estimate = survey("method=random units=2000 length=1e12", 10u64.pow(12), |_| {
        1000 + 1000 * events.next().unwrap()
    });
    let (_, high) = estimate.cpi().bounds.unwrap();
    assert!((1.01539..1.01547).contains(&high), "{high}");
}

#[test]
fn a_sample_of_every_unit_has_no_sampling_error() {
    let estimate =
        survey("units=10 detailed_warmup=0", 10_000, |start| SYMMETRIC[start as usize / 1000]);
    assert_figure(estimate.cpi(), 2.0, 0.0);
}

#[test]
fn a_rate_is_the_ratio_of_sums_with_the_interval_of_its_residuals() {
    let accesses = [100, 900, 200, 800, 300, 700, 400, 600, 500, 500];
    let residuals = [20, -20, 5, -5, 40, -40, 0, 0, 9, -9];
    let mut units = accesses.into_iter().zip(residuals);
    let mut host = simulation(&format!("timing=host {SETTINGS}"));
    host.add_counter("misses").unwrap();
    host.add_counter("accesses").unwrap();
    drive(&mut host, 40_000, |_| {
        let (accesses, residual): (u64, i64) = units.next().unwrap();
        [1000, (accesses / 4).saturating_add_signed(residual), accesses]
    });
    let (_, error) = mean_and_error(residuals.map(|residual| residual as f64 / 500.0));
    assert_figure(
        host.estimate().unwrap().ratio("misses", "accesses").unwrap(),
        0.25,
        T_95 * error,
    );
}

#[test]
fn a_count_is_scaled_to_the_whole_stream() {
    let estimate = measure("", SYMMETRIC);
    assert_eq!(estimate.statistic("cycles").unwrap().figure().value, 80_000.0);
}

#[test]
fn an_event_that_no_unit_met_gets_no_interval() {
    let mut run = Simulation::new(&config("ooo4", SETTINGS)).unwrap();
    // Only the first instruction, which is in no unit, waits for its fetch.
    (0..40_000).for_each(|_| _ = run.retire(&alu(0)).unwrap());
    let estimate = run.estimate().unwrap();
    for name in ["stall.fetch", "cpi.fetch"] {
        let figure = estimate.statistic(name).unwrap().figure();
        assert_eq!((figure.value, figure.bounds), (0.0, None), "{name}");
    }
    assert!(estimate.cpi().bounds.is_some());
}
