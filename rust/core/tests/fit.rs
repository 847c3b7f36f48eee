//! The three fits, against closed forms, naive loops and finite differences.

mod common;

use common::{assert_near, mean, naive_risk, normal_cdf, normals, sorted};
use entrisk_core::fit::matching::{self, Descent, Stepping};
use entrisk_core::fit::relaxed::{self, Design, Noise};
use entrisk_core::fit::{Groups, em, extremes};
use entrisk_core::mixture::Component;
use entrisk_core::parallel::Job;

const START: [Component; 3] = [
    Component { weight: 0.5, mean: -0.6, std: 0.4 },
    Component { weight: 0.3, mean: 0.2, std: 1.0 },
    Component { weight: 0.2, mean: 1.2, std: 0.7 },
];
const DESIGN: Design = Design { alpha: 2.0, blocks: 11, block_size: 21, temperature: 0.7 };

#[test]
fn an_em_step_equals_a_naive_loop() {
    let losses = normals(101, 1);
    let density = |part: &Component, x: f64| {
        let z = (x - part.mean) / part.std;
        part.weight * (-z * z / 2.0).exp() / (part.std * std::f64::consts::TAU.sqrt())
    };
    let total = |x: f64| START.iter().map(|part| density(part, x)).sum::<f64>();
    let mean_of = |f: &dyn Fn(f64) -> f64| mean(&losses.iter().map(|x| f(*x)).collect::<Vec<_>>());
    let (next, likelihood) = em::step(&Groups::exact(&losses), &START);
    assert_near(likelihood, mean_of(&|x| total(x).ln()), 1e-13);
    for (old, new) in START.iter().zip(next) {
        let moment = |power| mean_of(&|x| x.powi(power) * density(old, x) / total(x));
        let centre = moment(1) / moment(0);
        assert_near(new.weight, moment(0), 1e-13);
        assert_near(new.mean, centre, 1e-13);
        assert_near(new.std, (moment(2) / moment(0) - centre * centre).sqrt(), 1e-13);
    }
}

#[test]
fn em_finds_two_clusters_that_lie_apart_whether_grouped_or_not() {
    for n in [500, 5000] {
        let upper: Vec<f64> = normals(n, 2).iter().map(|z| 1.0 + z / 20.0).collect();
        let losses: Vec<f64> = upper.iter().flat_map(|x| [*x, -x]).collect();
        let job = Job::default();
        let fit = em::fit(&job, &Groups::new(&job, &losses).unwrap(), 1..=3).unwrap();
        let centre = mean(&upper);
        let std = mean(&upper.iter().map(|x| (x - centre).powi(2)).collect::<Vec<_>>()).sqrt();
        assert_eq!(fit.len(), 2);
        assert_near(fit[1].weight, 0.5, 1e-9);
        assert_near(fit[1].mean, centre, 1e-7);
        assert_near(fit[1].std, std, 1e-7);
    }
}

#[test]
fn the_matched_normal_has_the_given_quantiles_of_its_maximum() {
    for size in [1.0, 30.0, 1e4] {
        let [normal, point] = extremes::mixture([2.0, 3.0], size, [0.0, 1.0, 1.0]);
        for (quantile, level) in [2.0, 3.0].into_iter().zip(extremes::LEVELS) {
            assert_near(normal_cdf((quantile - normal.mean) / normal.std).powf(size), level, 1e-10);
        }
        assert_eq!((point.mean, point.std), (-normal.mean, 0.0));
    }
}

#[test]
fn the_quantiles_over_all_blocks_follow_from_counting_pairs() {
    // Of the 10 pairs from 5 losses, 3 stay within the third, 6 the fourth and 10 the fifth.
    let found = extremes::all_block_quantiles(&[50.0, 10.0, 4.0, 2.0, 1.0], 5.0, 2.0).unwrap();
    assert_near(found[0], 4.0 + 6.0 * (5.0 - 3.0) / (6.0 - 3.0), 1e-13);
    assert_near(found[1], 10.0 + 40.0 * (9.0 - 6.0) / (10.0 - 6.0), 1e-13);
    assert!(extremes::all_block_quantiles(&[50.0, 10.0], 5.0, 2.0).is_err());
}

#[test]
fn the_distance_is_that_of_samples_repeated_to_one_length() {
    let (values, target) = (normals(6, 3), sorted(normals(4, 4)));
    let pairs = sorted(values.repeat(2)).into_iter().zip(sorted(target.repeat(3)));
    let squares: Vec<f64> = pairs.map(|(a, b)| (a - b).powi(2)).collect();
    assert_near(matching::wasserstein(&values, &target).0, mean(&squares).sqrt(), 1e-15);
}

fn naive_block_risks(mixture: &[Component], gumbel: &[f64], normal: &[f64]) -> Vec<f64> {
    let sample = |(gumbel, normal): (&[f64], &[f64])| {
        let odds = |j: usize| ((mixture[j].weight.ln() + gumbel[j]) / DESIGN.temperature).exp();
        let term = |j: usize| odds(j) * (mixture[j].mean + mixture[j].std * normal[j]);
        (0..3).map(term).sum::<f64>() / (0..3).map(odds).sum::<f64>()
    };
    let samples: Vec<f64> = gumbel.chunks(3).zip(normal.chunks(3)).map(sample).collect();
    samples.chunks(DESIGN.block_size).map(|block| naive_risk(block, DESIGN.alpha)).collect()
}

#[test]
fn relaxed_risks_equal_a_naive_loop_and_their_gradients_its_differences() {
    let len = DESIGN.blocks * DESIGN.block_size * START.len();
    let (gumbel, normal) = (&normals(len, 5), &normals(len, 6));
    let noise = Noise::Given { gumbel, normal };
    let (risks, gradients) = relaxed::block_risks(&Job::default(), &START, DESIGN, noise).unwrap();
    assert_eq!((risks.len(), gradients.len()), (DESIGN.blocks, 3 * DESIGN.blocks));
    for (block, expected) in naive_block_risks(&START, gumbel, normal).into_iter().enumerate() {
        assert_near(risks[block], expected, 1e-13);
        for (j, parameter) in (0..9).map(|i| (i / 3, i % 3)) {
            let moved = |step: f64| {
                let mut mixture = START;
                match parameter {
                    0 => mixture[j].weight *= step.exp(),
                    1 => mixture[j].mean += step,
                    _ => mixture[j].std += step,
                }
                naive_block_risks(&mixture, gumbel, normal)[block]
            };
            let slope = (moved(1e-5) - moved(-1e-5)) / 2e-5;
            assert_near(gradients[3 * block + j][parameter], slope, 1e-8);
        }
    }
}

#[test]
fn a_descent_finds_the_deviation_of_a_normal() {
    let design = Design { blocks: 64, ..DESIGN };
    let blocks = normals(2000 * design.block_size, 7);
    let target = blocks.chunks(design.block_size).map(|block| naive_risk(block, design.alpha));
    let start = vec![Component { weight: 1.0, mean: 0.0, std: 0.3 }];
    let stepping = Stepping { rate: 0.02, adam: true, tolerance: 0.0 };
    let mut descent = Descent::new(start, sorted(target.collect()), design, stepping, 0);
    descent.advance(&Job::default(), 200).unwrap();
    assert_near(descent.advance(&Job::default(), 200).unwrap().mixture[0].std, 1.0, 0.03);
}
