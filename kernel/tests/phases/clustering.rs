//! K-means, the choice of k, and the representatives.

use crate::common::Random;
use crate::naive::{self, rows};
use skipstone_kernel::{ClusterOptions, Clustering, Points, Seeding};

/// Point `i` lies within `spread` of place `i % places` on each axis. Lengths are 1 to 100.
fn clouds(count: usize, dimensions: usize, places: usize, spread: f32) -> Points {
    let (mut random, mut points) = (Random(count as u64), Points::new(dimensions).unwrap());
    let mut draw = || random.below(1 << 20) as f32 / (1 << 19) as f32 - 1.0;
    let centres = Vec::from_iter((0..places * dimensions).map(|_| draw()));
    for centre in centres.chunks(dimensions).cycle().take(count) {
        let point = Vec::from_iter(centre.iter().map(|value| value + spread * draw()));
        points.push(&point, (50.5 + 49.5 * f64::from(draw())).round()).unwrap();
    }
    points
}

/// On a line, with their lengths.
fn line(places: &[(f32, f64)]) -> Points {
    let mut points = Points::new(1).unwrap();
    places.iter().for_each(|&(place, length)| points.push(&[place], length).unwrap());
    points
}

fn cluster<'a>(points: &Points, change: impl FnOnce(&mut ClusterOptions<'a>)) -> Clustering {
    let mut options = ClusterOptions::default();
    change(&mut options);
    Clustering::new(points, &options).unwrap()
}

#[test]
fn pruned_kmeans_and_its_score_equal_the_textbook() {
    let cases = [
        (4500, 3, &[7], 100, false, Seeding::Sampled),
        (700, 15, &[30], 100, true, Seeding::Sampled),
        (500, 20, &[9], 3, true, Seeding::FurthestFirst),
        (300, 1, &[4], 0, false, Seeding::FurthestFirst),
        (33, 16, &[1], 100, true, Seeding::Sampled),
    ];
    for (count, dimensions, k, iterations, is_variable, seeding) in cases {
        let points = clouds(count, dimensions, 5, 0.8);
        let found = cluster(&points, |options| {
            (options.listed_k, options.iterations, options.trials) = (k, iterations, 2);
            (options.variable_length, options.seeding) = (is_variable, seeding);
        });
        let weights = if is_variable { points.lengths().to_vec() } else { vec![1.0; count] };
        let (points, total) = (rows(&points), weights.iter().sum::<f64>());
        let centres = naive::kmeans(&points, &weights, rows(found.first_centres()), iterations);
        let labels = naive::labels(&points, &centres);
        assert_eq!(found.labels(), labels, "{count} points");
        let bic = naive::bic(&points, &weights, &centres);
        assert!((found.scores()[0].1 / bic - 1.0).abs() < 1e-5, "{:?}, {bic}", found.scores());

        let away = |at: usize| naive::distance(&points[at], &centres[labels[at] as usize]);
        assert!((0..count).all(|at| (f64::from(found.distances()[at]) - away(at)).abs() < 1e-5));
        assert_eq!(found.clusters().len(), k[0]);
        for each in found.clusters() {
            let mut members = (0..count).filter(|&at| labels[at] == each.label);
            assert_eq!(labels[each.representative], each.label);
            assert!(members.all(|at| away(at) > away(each.representative) - 1e-6));
            let weight = naive::weight(&weights, &labels, each.label) / total;
            assert!((each.weight - weight).abs() < 1e-12);
        }
    }
}

/// SimPoint's manual shows -13200.2 for 4,692 vectors with a distortion of 5984.8.
#[test]
fn the_score_is_on_simpoints_scale() {
    let (mut points, side) = (Points::new(15).unwrap(), (5984.8f32 / 4692.0 / 15.0).sqrt());
    [side, -side].iter().cycle().take(4692).for_each(|&at| points.push(&[at; 15], 1.0).unwrap());
    let score = cluster(&points, |options| options.max_k = 1).scores()[0].1;
    assert!((score + 13200.2).abs() < 0.3, "{score}");
}

#[test]
fn the_search_halves_its_way_to_the_true_number_of_phases() {
    let points = clouds(600, 15, 6, 0.01);
    let found = cluster(&points, |options| options.seeding = Seeding::FurthestFirst);
    assert_eq!(Vec::from_iter(found.scores().iter().map(|run| run.0)), [1, 30, 15, 8, 4, 6, 5]);
    assert_eq!(found.clusters().len(), 6);
    assert!((6..600).all(|at| found.labels()[at] == found.labels()[at % 6]));
}

#[test]
fn the_smallest_k_that_reaches_the_threshold_wins() {
    let points = clouds(400, 15, 12, 0.3);
    let chosen = [0.0, 0.5, 1.0].map(|threshold| {
        let found = cluster(&points, |options| {
            (options.listed_k, options.bic_threshold) = (&[14, 1, 3, 9, 6, 12], threshold);
        });
        let scores = || found.scores().iter().map(|run| run.1);
        let [low, high] = [f64::min, f64::max].map(|pick| scores().reduce(pick).unwrap());
        let good = found.scores().iter().filter(|run| (run.1 - low) / (high - low) >= threshold);
        assert_eq!(good.map(|run| run.0).min(), Some(found.centres().iter().len()));
        found.centres().iter().len()
    });
    assert!(chosen[0] == 1 && chosen[0] < chosen[1] && chosen[1] < chosen[2], "{chosen:?}");
}

#[test]
fn the_best_trial_counts() {
    let points = clouds(300, 15, 12, 0.1);
    let scores = [1, 2, 4, 16].map(|trials| {
        cluster(&points, |options| (options.listed_k, options.trials) = (&[12], trials)).scores()[0]
            .1
    });
    assert!(scores.is_sorted() && scores[0] < scores[3], "{scores:?}");
}

#[test]
fn each_furthest_first_centre_is_furthest_from_those_before() {
    let points = clouds(200, 15, 5, 0.5);
    let found = cluster(&points, |options| {
        (options.listed_k, options.seeding) = (&[8], Seeding::FurthestFirst);
    });
    let centres = rows(found.first_centres());
    for next in 1..8 {
        let gap = |point: &Vec<f64>| {
            centres[..next].iter().map(|old| naive::distance(point, old)).fold(f64::MAX, f64::min)
        };
        assert_eq!(rows(&points).iter().map(gap).reduce(f64::max), Some(gap(&centres[next])));
    }
}

#[test]
fn threads_change_nothing() {
    let points = clouds(9000, 4, 5, 0.8);
    let run = |join: Option<skipstone_kernel::Join>| {
        cluster(&points, |options| {
            (options.max_k, options.iterations, options.variable_length) = (4, 8, true);
            options.join = join.unwrap_or(options.join);
        })
    };
    let threaded = run(Some(|left, right| {
        std::thread::scope(|scope| {
            scope.spawn(left);
            right();
        })
    }));
    assert_eq!(threaded, run(None));
}

#[test]
fn a_sample_follows_the_lengths_and_all_points_are_labelled() {
    let places = (0..1000).map(|at| if at % 10 == 0 { (1.0, 81.0) } else { (0.0, 1.0) });
    let points = line(&Vec::from_iter(places));
    for (is_variable, share) in [(false, 0.1), (true, 0.9)] {
        let [one, two] = [&[1], &[2]].map(|k| {
            cluster(&points, |options| {
                (options.listed_k, options.sample_size) = (k, 333);
                options.variable_length = is_variable;
            })
        });
        let error = (rows(one.centres())[0][0] - share).abs();
        assert!(error < 0.05 && error > 1e-4, "{error}");
        assert!((two.clusters()[two.labels()[0] as usize].weight - share).abs() < 1e-12);
    }
}

#[test]
fn identical_intervals_are_one_phase_whose_middle_represents_it() {
    for count in [1, 2, 101] {
        let points = line(&vec![(0.3, 5.0); count]);
        for listed in [&[][..], &[7]] {
            let found = cluster(&points, |options| options.listed_k = listed);
            let [only] = found.clusters() else { panic!("{:?}", found.clusters()) };
            assert_eq!((only.representative, only.weight), (count / 2, 1.0));
            assert!(found.scores().iter().all(|&(k, bic)| k <= count && bic.is_finite()));
        }
    }
}

#[test]
fn coverage_keeps_the_fewest_of_the_heaviest() {
    let points = line(&[(0.0, 1.0), (1.0, 6.0), (2.0, 3.0)]);
    let found = cluster(&points, |options| {
        (options.seeding, options.variable_length) = (Seeding::Labels(&[0, 2, 1]), true);
    });
    let covering = |share| {
        let kept = found.covering(share).unwrap().into_iter();
        Vec::from_iter(kept.map(|each| (each.representative, (each.weight * 90.0).round() as u32)))
    };
    assert_eq!(covering(0.6), [(1, 90)]);
    assert_eq!(covering(0.61), [(2, 30), (1, 60)]);
    assert_eq!(covering(0.9), [(2, 30), (1, 60)]);
    assert_eq!(covering(0.91), [(0, 9), (2, 27), (1, 54)]);
    assert!(found.covering(0.0).is_err() && found.covering(f64::NAN).is_err());
}

#[test]
fn refusals_name_their_cause() {
    let (points, none, wide) = (line(&[(0.0, 1.0), (1.0, 1.0)]), line(&[]), clouds(2, 3, 1, 1.0));
    let refusal = |points: &Points, seeding, max_k| {
        let mut options = ClusterOptions::default();
        (options.seeding, options.max_k) = (seeding, max_k);
        Clustering::new(points, &options).unwrap_err().to_string()
    };
    assert!(refusal(&none, Seeding::Sampled, 1).contains("no interval"));
    assert!(refusal(&points, Seeding::Sampled, 0).contains("at least 1"));
    assert!(refusal(&points, Seeding::Centres(&none), 1).contains("no centre"));
    assert!(refusal(&points, Seeding::Centres(&wide), 1).contains("3 dimensions"));
    assert!(refusal(&points, Seeding::Labels(&[0]), 1).contains("1 labels for 2"));
    assert!(refusal(&points, Seeding::Labels(&[0, u32::MAX]), 1).contains("too high"));
    assert!(line(&[]).push(&[f32::NAN], 1.0).is_err() && line(&[]).push(&[0.0], 0.0).is_err());
}
