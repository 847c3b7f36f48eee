//! Digests against naive sums, and the posterior on samples whose tail is known.

use std::sync::Arc;

use entrisk_core::parallel::Job;
use entrisk_core::random::generator;
use entrisk_core::tail::{Digest, Layer, Posterior, Prior, Sample, finite_quantiles};
use ndarray::ArrayView1;
use rand::RngExt;

fn digest(layer: Layer, alpha: f64, chunks: &[&[f64]]) -> Digest {
    let mut digest = Digest::new(layer, &[alpha]);
    for chunk in chunks {
        digest.absorb(&Job::default(), ArrayView1::from(*chunk)).unwrap();
    }
    digest
}

fn sample(digest: Digest) -> Sample {
    Sample::new(Arc::new(digest), None, &[], &[], f64::INFINITY)
}

fn naive_risk(losses: &[f64], layer: Layer, alpha: f64) -> f64 {
    let mass: f64 = losses.iter().map(|loss| (alpha * layer.pay(*loss)).exp()).sum();
    (mass / losses.len() as f64).ln() / alpha
}

/// The expected order statistics of `n` exponential losses: a sample with no noise.
fn ideal_exponentials(n: u32) -> Vec<f64> {
    let add = |sum: &mut f64, rank| {
        *sum += 1.0 / f64::from(rank);
        Some(*sum)
    };
    (1..=n).rev().scan(0.0, add).collect()
}

#[test]
fn a_digest_is_exact_at_its_own_aversion_and_close_at_others() {
    let mut rng = generator(1);
    let losses: Vec<f64> = (0..400_003).map(|_| -rng.random::<f64>().ln()).collect();
    let layer = Layer { deductible: 0.5, exhaustion: 6.0 };
    for size in [9_000, 100_000, losses.len()] {
        let found = digest(layer, 0.7, &losses.chunks(size).collect::<Vec<_>>());
        assert_eq!(found.count(), losses.len() as f64);
        assert!(found.top.len() < 31_000 && found.rest.len() < 4_097);
        assert!((found.risk(layer, 0.7) - naive_risk(&losses, layer, 0.7)).abs() < 1e-11);
        for alpha in [0.1, 2.0, 30.0] {
            assert!((found.risk(layer, alpha) - naive_risk(&losses, layer, alpha)).abs() < 1e-6);
        }
    }
}

#[test]
fn a_guessed_cutoff_keeps_the_losses_that_chunks_would() {
    let mut rng = generator(2);
    let plain: Vec<f64> = (0..300_000).map(|_| rng.random()).collect();
    let rounded = plain.iter().map(|loss| (loss * 2e3).round()).collect();
    // A thin sample's stride is among these. It finds only raised losses, and guesses too high.
    let mut misleading = plain.clone();
    for stride in 1_300..1_330 {
        (0..plain.len()).step_by(stride).for_each(|i| misleading[i] = plain[i] + 1.0);
    }
    for losses in [plain, rounded, misleading] {
        let chunked = digest(Layer::WHOLE, 1e-3, &losses.chunks(9_000).collect::<Vec<_>>());
        let whole = digest(Layer::WHOLE, 1e-3, &[&losses]);
        assert!(whole.top == chunked.top && whole.cutoff == chunked.cutoff);
        assert_eq!(whole.count(), losses.len() as f64);
        let exact = naive_risk(&losses, Layer::WHOLE, 1e-3);
        assert!((whole.risk(Layer::WHOLE, 1e-3) / exact - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_large_tie_at_a_cap_does_not_crowd_out_the_losses_below_it() {
    let losses: Vec<f64> = (0..200_000).map(|i| f64::from(i.min(100_000))).chain([1e6]).collect();
    let found = digest(Layer::WHOLE, 1e-5, &[&losses]);
    let ties = sample(found.clone()).ties;
    assert!(matches!(ties[..], [tie] if tie.is_cap && tie.count == 100_000.0));
    assert!(found.top.len() > 30_000);
    assert!(
        (found.risk(Layer::WHOLE, 1e-5) / naive_risk(&losses, Layer::WHOLE, 1e-5) - 1.0).abs()
            < 1e-11
    );
}

#[test]
fn merged_digests_do_not_depend_on_the_chunks_or_their_order() {
    let mut rng = generator(2);
    let makers: [fn(f64) -> f64; 5] =
        [|u| -u.ln(), |u| 1e6 + u, |u| (u / (1.0 - u)).ln(), |u| -1.0 / u, |u| (3.0 / u).round()];
    for make in makers {
        let mut losses: Vec<f64> = (0..300_000).map(|_| make(rng.random())).collect();
        let whole = digest(Layer::WHOLE, 0.0, &[&losses]);
        losses[100_000..].sort_by(f64::total_cmp);
        let mut merged = Digest::new(Layer::WHOLE, &[0.0]);
        for chunk in losses.chunks(45_000).rev() {
            merged.merge(&digest(Layer::WHOLE, 0.0, &[chunk]));
        }
        assert_eq!((&merged.top, merged.rest.len()), (&whole.top, whole.rest.len()));
        for (found, wanted) in merged.rest.iter().zip(&whole.rest) {
            assert_eq!(found.count, wanted.count);
            assert!((found.mean - wanted.mean).abs() <= 1e-12 * wanted.mean.abs());
        }
    }
}

#[test]
fn a_loss_that_is_not_finite_is_refused() {
    for (n, bad) in [(10, f64::NAN), (50_001, f64::NAN), (50_001, f64::INFINITY)] {
        let losses: Vec<f64> = (0..n).map(f64::from).chain([bad]).collect();
        let mut digest = Digest::new(Layer::WHOLE, &[]);
        assert!(digest.absorb(&Job::default(), ArrayView1::from(&losses[..])).is_err());
    }
}

/// With 30,000 noiseless losses the shape is known, so this checks the catalogue and the integral.
#[test]
fn layers_beyond_the_sample_match_their_closed_forms() {
    let exponentials = ideal_exponentials(30_000);
    let risk = |losses: &[f64], deductible: f64, exhaustion: f64, alpha: f64| {
        let sample = sample(Digest::whole(losses));
        let posterior = Posterior::fit(&sample, &Prior::general(), 1.0, 0).unwrap();
        let risks =
            posterior.risks((Layer { deductible, exhaustion }, f64::INFINITY), false, alpha);
        finite_quantiles(&risks, &[0.5]).0[0]
    };
    // ∫ exp(α·y)·exp(−12 − y) dy over [0, 3], at α = ½.
    let exact = (0.5 * (-12f64).exp() * 2.0 * (1.0 - (-1.5f64).exp())).ln_1p() / 0.5;
    assert!((risk(&exponentials, 12.0, 15.0, 0.5) / exact - 1.0).abs() < 0.15);
    // The survival x^(−1/ξ), for indices on the catalogue's grid and midway between its points.
    for xi in [0.4125, 0.45, 0.5, 0.5125, 0.7125] {
        let pareto: Vec<f64> = exponentials.iter().map(|t| (t * xi).exp()).collect();
        let (low, power) = (f64::exp(12.0 * xi), 1.0 - 1.0 / xi);
        let exact = ((2.0 * low).powf(power) - low.powf(power)) / power;
        assert!((risk(&pareto, low, 2.0 * low, 0.0) / exact - 1.0).abs() < 0.15, "{xi}");
    }
}
