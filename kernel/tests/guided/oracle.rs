//! The estimators as a textbook writes them.

use skipstone_kernel::Figure;

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}

/// The least-squares fit of the first column on the others, at the point `guides`. It solves the
/// normal equations by Gauss-Jordan elimination.
pub fn regression(rows: &[Vec<f64>], guides: &[f64]) -> f64 {
    let size = 1 + guides.len();
    let mut system = vec![vec![0.0; size + 1]; size];
    for row in rows {
        let terms = [&[1.0], &row[1..], &row[..1]].concat();
        for (equation, factor) in system.iter_mut().zip(&terms) {
            equation.iter_mut().zip(&terms).for_each(|(sum, term)| *sum += factor * term);
        }
    }
    for pivot in 0..size {
        let scaled: Vec<_> = system[pivot].iter().map(|term| term / system[pivot][pivot]).collect();
        for equation in &mut system {
            let factor = equation[pivot];
            equation.iter_mut().zip(&scaled).for_each(|(term, part)| *term -= factor * part);
        }
        system[pivot] = scaled;
    }
    [1.0].iter().chain(guides).zip(&system).map(|(value, equation)| value * equation[size]).sum()
}

/// The standard error of any estimate, by leaving out each row in turn.
pub fn jackknife(
    rows: &[Vec<f64>],
    population: usize,
    estimate: impl Fn(&[Vec<f64>]) -> f64,
) -> f64 {
    let without = |row| estimate(&[&rows[..row], &rows[row + 1..]].concat());
    let (estimates, count) = ((0..rows.len()).map(without).collect::<Vec<_>>(), rows.len() as f64);
    ((1.0 - count / population as f64) * (count - 1.0).powi(2) / count * variance(&estimates))
        .sqrt()
}

/// The manual's uncertainty of what each guide in turn corrects, as a standard error.
pub fn doubt(rows: &[Vec<f64>], guides: &[f64], population: usize) -> f64 {
    let units = rows.len() as f64;
    // A column, fitted on the first `count` guides at `point`.
    let fit = |column: usize, count: usize, point: &[f64]| {
        let rows: Vec<_> =
            rows.iter().map(|row| [&row[column..=column], &row[1..=count]].concat()).collect();
        regression(&rows, &point[..count])
    };
    let variances = (0..guides.len()).map(|guide| {
        let news = rows.iter().map(|row| row[guide + 1] - fit(guide + 1, guide, &row[1..]));
        let (second, fourth) =
            news.fold((0.0, 0.0), |sums, new| (sums.0 + new.powi(2), sums.1 + new.powi(4)));
        let reach = (guides[guide] - fit(guide + 1, guide, guides)) * units / second.sqrt();
        let share = (fourth / (second * second) * (1.0 + reach * reach)).min(1.0);
        share * (fit(0, guide + 1, guides) - fit(0, guide, guides)).powi(2)
    });
    ((1.0 - units / population as f64) * variances.sum::<f64>()).sqrt()
}

/// Takes off the manual's allowance for a phase that was missed, at 95%.
pub fn less_unseen(mut figure: Figure, units: f64, population: f64) -> Figure {
    let (value, unseen) = (figure.value, 3.689 * figure.value * (1.0 / units - 1.0 / population));
    let less = |end: f64| ((end - value).powi(2) - unseen * unseen).sqrt();
    figure.bounds = figure.bounds.map(|(low, high)| (value - less(low), value + less(high)));
    figure
}

#[track_caller]
pub fn assert_close(value: f64, wanted: f64, tolerance: f64) {
    assert!((value / wanted - 1.0).abs() <= tolerance, "{value} is not {wanted}");
}

/// The interval reaches at least `half_width` to each side, and at most a tenth further. The side
/// of the sample's skew may reach further still.
#[track_caller]
pub fn assert_half_width(figure: Figure, half_width: f64) {
    let (low, high) = figure.bounds.unwrap();
    let [below, above] = [figure.value - low, high - figure.value].map(|side| side / half_width);
    assert!((0.98..1.1).contains(&below.min(above)), "{below} and {above} of the textbook's");
    assert!(below.max(above) < 1.8, "{below} and {above} of the textbook's");
}

pub fn half_width(figure: Figure) -> f64 {
    figure.bounds.map(|(low, high)| (high - low) / 2.0).unwrap()
}
