//! K-means and its score as the textbook has them.

use skipstone_kernel::Points;
use std::f64::consts::PI;

pub type Rows = Vec<Vec<f64>>;

pub fn rows(points: &Points) -> Rows {
    points.iter().map(|point| point.iter().map(|&value| value.into()).collect()).collect()
}

pub fn distance(from: &[f64], to: &[f64]) -> f64 {
    from.iter().zip(to).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

pub fn labels(points: &Rows, centres: &Rows) -> Vec<u32> {
    let nearest = |point: &Vec<f64>| {
        let away = |label: &usize| distance(point, &centres[*label]);
        (0..centres.len()).min_by(|a, b| away(a).total_cmp(&away(b))).unwrap() as u32
    };
    points.iter().map(nearest).collect()
}

pub fn weight(weights: &[f64], labels: &[u32], label: u32) -> f64 {
    weights.iter().zip(labels).filter(|(_, own)| **own == label).map(|(weight, _)| weight).sum()
}

pub fn kmeans(points: &Rows, weights: &[f64], mut centres: Rows, iterations: u64) -> Rows {
    for _ in 0..iterations {
        let (labels, before) = (labels(points, &centres), centres.clone());
        for (label, centre) in (0..).zip(&mut centres) {
            let members = Vec::from_iter((0..points.len()).filter(|&at| labels[at] == label));
            let total = weight(weights, &labels, label);
            for (axis, value) in centre.iter_mut().enumerate().filter(|_| total > 0.0) {
                *value = members.iter().map(|&at| weights[at] * points[at][axis] / total).sum();
            }
        }
        if centres == before {
            break;
        }
    }
    centres
}

/// Sums the logarithm of each point's density.
pub fn bic(points: &Rows, weights: &[f64], centres: &Rows) -> f64 {
    let (count, dimensions) = (points.len() as f64, points[0].len() as f64);
    let (labels, total) = (labels(points, centres), weights.iter().sum::<f64>());
    let square = |at: usize| distance(&points[at], &centres[labels[at] as usize]).powi(2);
    let mean = |of: &dyn Fn(usize) -> f64| {
        (0..points.len()).map(|at| weights[at] / total * of(at)).sum::<f64>()
    };
    let variance = mean(&square) / dimensions;
    let priors = Vec::from_iter((0..centres.len()).map(|at| weight(weights, &labels, at as u32)));
    let density = |at: usize| {
        let peak = (2.0 * PI * variance).powf(-dimensions / 2.0);
        priors[labels[at] as usize] / total * peak * (-square(at) / (2.0 * variance)).exp()
    };
    let k = centres.len() as f64;
    let parameters = (k - 1.0) + k * dimensions + 1.0;
    count * mean(&|at| density(at).ln()) - parameters / 2.0 * count.ln()
}
