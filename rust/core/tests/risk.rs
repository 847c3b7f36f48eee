//! The plain risk and its relatives, against closed forms and naive loops.

mod common;

use common::{assert_near, maximum, mean, naive_risk, normals, sorted};
use entrisk_core::parallel::Job;
use entrisk_core::risk::{self, Summary, Tilt};
use ndarray::{Array2, ArrayView1};

/// Around the borders of a vector, a block and a task.
const SIZES: [usize; 7] = [1, 7, 9, 1024, 1025, 65_536, 140_001];
/// The mean, the series, the exponential, and the exponential with a floor.
const AVERSIONS: [f64; 4] = [0.0, 2e-3, 1.5, 400.0];

fn risk_of(losses: &[f64], alpha: f64) -> f64 {
    risk::tilt_of(&Job::default(), losses.into(), alpha).unwrap().risk()
}

#[test]
fn the_risk_equals_a_naive_loop() {
    for (n, alpha) in SIZES.into_iter().flat_map(|n| AVERSIONS.map(|alpha| (n, alpha))) {
        let losses = normals(n, 1);
        assert_near(risk_of(&losses, alpha), naive_risk(&losses, alpha), 2e-11);
    }
}

#[test]
fn a_fair_coin_has_the_risk_ln_cosh() {
    let coin = [-1.0, 1.0].repeat(70_000);
    for alpha in [1e-18, 1e-9, 1e-3, 0.02, 1.0, 30.0] {
        let exact = (2.0 * f64::sinh(alpha / 2.0).powi(2)).ln_1p() / alpha;
        assert_near(risk_of(&coin, alpha), exact, 1e-13);
    }
    assert_eq!(risk_of(&coin, 1e300), 1.0);
}

#[test]
fn a_value_that_is_not_finite_spoils_the_risk_wherever_it_stands() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        for (alpha, place) in AVERSIONS.into_iter().flat_map(|a| [(a, 0), (a, 1500), (a, 3002)]) {
            let mut losses = normals(3003, 2);
            losses[place] = bad;
            assert!(risk_of(&losses, alpha).is_nan(), "{bad} at {place}, aversion {alpha}");
        }
    }
}

#[test]
fn merged_states_and_whole_weights_equal_the_pooled_losses() {
    let (job, losses) = (Job::default(), normals(3001, 3));
    let weights: Vec<f64> = (0..losses.len()).map(|i| (i % 4) as f64).collect();
    let repeated: Vec<f64> = losses.iter().enumerate().flat_map(|(i, x)| vec![*x; i % 4]).collect();
    for alpha in AVERSIONS {
        let mut merged = Tilt::new(alpha);
        for chunk in repeated.chunks(77) {
            merged.merge(risk::tilt_of(&job, chunk.into(), alpha).unwrap());
        }
        let weighted = risk::weighted_risk(&job, ArrayView1::from(&losses), &weights, alpha);
        assert_near(merged.risk(), naive_risk(&repeated, alpha), 1e-11);
        assert_near(weighted.unwrap(), naive_risk(&repeated, alpha), 1e-11);
    }
}

#[test]
fn columns_and_blocks_have_their_own_risks() {
    let (job, values) = (Job::default(), normals(601 * 11, 4));
    let table = Array2::from_shape_vec((601, 11), values.clone()).unwrap();
    for view in [table.view(), table.t()] {
        let risks = risk::column_risks(&job, view, 1.5).unwrap();
        for (j, column) in view.columns().into_iter().enumerate() {
            assert_near(risks[j], naive_risk(&column.to_vec(), 1.5), 1e-13);
        }
    }
    let risks = risk::block_risks(&job, &values, 1.5, 50).unwrap();
    let maxima = risk::block_maxima(&job, &values, 50).unwrap();
    for (i, block) in values.chunks_exact(values.len() / 50).enumerate() {
        assert_near(risks[i], naive_risk(block, 1.5), 1e-13);
        assert_eq!(maxima[i], maximum(block));
    }
}

#[test]
fn a_summary_has_the_moments_of_the_losses_and_of_their_weights() {
    let (losses, alpha) = (normals(70_003, 5), 1.5);
    let summary = Summary::of(&Job::default(), ArrayView1::from(&losses), alpha).unwrap();
    let mean_of = |f: &dyn Fn(f64) -> f64| mean(&losses.iter().map(|x| f(*x)).collect::<Vec<_>>());
    let (n, centre) = (losses.len() as f64, mean(&losses));
    let (first, second) = (mean_of(&|x| (alpha * x).exp()), mean_of(&|x| (2.0 * alpha * x).exp()));
    assert_near(summary.std(), mean_of(&|x| (x - centre).powi(2)).sqrt(), 1e-12);
    assert_near(summary.effective_count(), n * first * first / second, 1e-8);
    assert_near(summary.optimism(), (second / (first * first) - 1.0) / (alpha * n), 1e-15);
    assert_near(summary.top_share(), (alpha * maximum(&losses)).exp() / (n * first), 1e-14);
}

#[test]
fn leaving_one_out_equals_removing_it() {
    let (job, mut losses, alpha) = (Job::default(), normals(203, 6), 1.5);
    for largest in [3.0, 12.0] {
        losses[17] = largest;
        let mut risks = vec![0.0; losses.len()];
        risk::leave_one_out(&job, &losses, alpha, &mut risks).unwrap();
        let mut scores = Vec::new();
        for (i, found) in risks.iter().enumerate() {
            let without = naive_risk(&[&losses[..i], &losses[i + 1..]].concat(), alpha);
            assert_near(*found, without, 1e-13);
            scores.push(without + (alpha * (losses[i] - without)).exp_m1() / alpha);
        }
        let summary = Summary::of(&job, ArrayView1::from(&losses), alpha).unwrap();
        let value = naive_risk(&losses, alpha) + risk::loocv(&job, &losses, &summary).unwrap();
        assert_near(value / mean(&scores), 1.0, 1e-12);
    }
}

#[test]
fn the_largest_losses_are_the_end_of_the_sorted_ones() {
    for (n, count) in [(5, 9), (1000, 10), (300_000, 700)] {
        for losses in [normals(n, 7), sorted(normals(n, 7))] {
            let found = risk::largest(&Job::default(), ArrayView1::from(&losses), count, f64::MIN);
            assert_eq!(sorted(found.unwrap()), sorted(losses)[n.saturating_sub(count)..]);
        }
    }
}

#[test]
fn exponential_losses_have_the_pareto_shape_alpha() {
    let quantiles: Vec<f64> = (0..20_000).map(|rank| -(f64::from(rank) + 0.5).ln()).collect();
    for alpha in [0.2, 0.9] {
        let shape = risk::pareto_shape(&Job::default(), &quantiles, alpha).unwrap();
        assert_near(shape.unwrap(), alpha, 2e-3);
    }
}

#[test]
fn the_evar_is_the_least_bound_whatever_the_guess() {
    let (job, losses) = (Job::default(), normals(2003, 8));
    let bound = |alpha: f64| naive_risk(&losses, alpha) + 20f64.ln() / alpha;
    for guess in [None, Some(1e-9), Some(2.4), Some(1e250), Some(f64::INFINITY)] {
        let best = risk::evar(&job, &losses, None, 0.95, guess).unwrap();
        assert_near(best.value, bound(best.alpha), 1e-14);
        let tilted = risk::tilted_probabilities(&job, &losses, None, best.alpha).unwrap();
        assert_near(tilted.iter().map(|p| p * (p * 2003.0).ln()).sum(), 20f64.ln(), 1e-13);
    }
    let top = risk::evar(&job, &losses[..20], None, 0.95, None).unwrap();
    assert_eq!((top.value, top.alpha), (maximum(&losses[..20]), f64::INFINITY));
}

#[test]
fn the_path_probability_of_a_rare_loss_of_1_is_its_risk() {
    for (chance, alpha) in [(0.5, 1e-9), (0.3, 2.0), (1e-30, 100.0), (1e-200, 600.0)] {
        let weights = [1.0 - chance, chance];
        let found = risk::path_probabilities(&Job::default(), &[0.0, 1.0], Some(&weights), alpha);
        let exact = (chance * f64::exp_m1(alpha)).ln_1p() / alpha;
        assert_near(found.unwrap()[1], exact, 1e-14);
    }
}
