//! The projection is a random matrix times the normalised vector.

use crate::common::Random;
use crate::naive::{Rows, rows};
use skipstone_kernel::{Points, Projection};

fn project(projection: &Projection, vectors: impl IntoIterator<Item = Vec<(u64, u64)>>) -> Points {
    let mut points = Points::new(projection.dimensions()).unwrap();
    vectors.into_iter().for_each(|vector| projection.project(&vector, &mut points).unwrap());
    points
}

fn matrix(projection: &Projection, ids: impl IntoIterator<Item = u64>) -> Rows {
    rows(&project(projection, ids.into_iter().map(|id| vec![(id, 1)])))
}

#[test]
fn a_point_is_the_mean_of_its_rows_in_any_order() {
    let mut random = Random(1);
    for dimensions in [1, 15, 16, 40] {
        let projection = Projection::new(dimensions, 7).unwrap();
        let ids = (0..300).map(|at| random.below(1 << (at % 60))).chain([u64::MAX]);
        let vector = Vec::from_iter(ids.zip((1..).map(|at| at * at * 97)));
        let points = project(&projection, [vector.clone(), vector.iter().copied().rev().collect()]);
        let length = vector.iter().map(|entry| entry.1).sum::<u64>() as f64;
        let (matrix, found) =
            (matrix(&projection, vector.iter().map(|entry| entry.0)), rows(&points));
        assert_eq!((points.lengths(), &found[0]), (&[length; 2][..], &found[1]));
        for (axis, value) in found[0].iter().enumerate() {
            let terms = vector.iter().zip(&matrix).map(|(entry, row)| entry.1 as f64 * row[axis]);
            assert!((value - terms.sum::<f64>() / length).abs() < 1e-7);
        }
    }
}

#[test]
fn entries_are_uniform_and_unrelated_across_blocks_dimensions_and_seeds() {
    let entries = |seed, first: u64| {
        matrix(&Projection::new(32, seed).unwrap(), first..first + 1000).concat()
    };
    for first in [0, 1 << 40] {
        let (own, other) = (entries(1, first), entries(2, first));
        let product = |with: &[f64]| {
            own.iter().zip(with).map(|(a, b)| a * b).sum::<f64>() / with.len() as f64
        };
        assert!((product(&own) - 1.0 / 3.0).abs() < 0.01);
        for with in
            [&vec![1.0; own.len()][..], &own[1..], &own[4..], &own[16..], &own[32..], &other]
        {
            assert!(product(with).abs() < 0.01);
        }
    }
}

#[test]
fn a_saved_matrix_projects_the_same_and_has_only_its_rows() {
    let original = Projection::new(20, 3).unwrap();
    let copy =
        Projection::from_matrix(&project(&original, (1..=3).map(|id| vec![(id, 1)]))).unwrap();
    let vectors = [vec![(1, 5), (3, 9)], vec![(2, 1)]];
    let mut points = project(&copy, vectors.clone());
    assert_eq!(points, project(&original, vectors));
    for (vector, cause) in [((0, 1), "not 0"), ((4, 1), "not 4"), ((1, 0), "no instructions")] {
        assert!(copy.project(&[vector], &mut points).unwrap_err().message().contains(cause));
    }
    assert_eq!(points.lengths().len(), 2);
}
