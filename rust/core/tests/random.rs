//! Binomial quantiles and shuffles.

use entrisk_core::parallel::Job;
use entrisk_core::random::{binomial_quantile, shuffled};
use entrisk_core::simd::{Arrays, Simd};

#[test]
fn binomial_quantiles_invert_the_distribution_function() {
    let s = Arrays::<false>;
    for (n, p) in
        [(1.0, 0.3), (40.0, 0.5), (402.0, 0.5), (1e5, 0.0011), (3000.0, 0.9), (1e9, 1e-8f64)]
    {
        let quantile = |u: f64| {
            binomial_quantile(n, p, u, s.splat(u).normal_quantile(s.splat(1.0 - u)).to_array()[0])
        };
        let (mut ln_mass, mut cdf, mut k) = (n * (-p).ln_1p(), 0.0, 0.0);
        while cdf < 0.999 {
            cdf += f64::exp(ln_mass);
            if (0.001..0.999).contains(&cdf) {
                assert!(quantile(cdf - 1e-4) <= k && quantile(cdf + 1e-4) > k, "{n} {p} at {k}");
            }
            ln_mass += (p / (1.0 - p) * (n - k) / (k + 1.0)).ln();
            k += 1.0;
        }
    }
}

#[test]
fn every_order_is_as_likely() {
    let mut counts = std::collections::HashMap::new();
    for seed in 0..6000 {
        let order = shuffled(&Job::default(), &[0.0, 1.0, 2.0], seed).unwrap();
        *counts.entry(format!("{order:?}")).or_insert(0.0) += 1.0;
    }
    assert_eq!(counts.len(), 6);
    let error = (1000.0f64 * 5.0 / 6.0).sqrt();
    assert!(counts.values().all(|count: &f64| (count - 1000.0).abs() < 4.0 * error));
}
