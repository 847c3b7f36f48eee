//! The vector functions against `std`, on every instruction set of this machine.

mod common;

use std::f64::consts::{PI, SQRT_2};

use common::normal_cdf;
use entrisk_core::dispatch;
use entrisk_core::random::{Streams, generator, substream};
use entrisk_core::simd::{Arrays, LANES, Level, Simd, V};
use rand::Rng;

fn grid(from: f64, to: f64) -> impl Iterator<Item = f64> + Clone {
    (0..=2000).map(move |i| from + (to - from) * f64::from(i) / 2000.0)
}

fn tiny() -> impl Iterator<Item = f64> + Clone {
    grid(-200.0, -1.0).flat_map(|power| [power.exp(), -power.exp()])
}

/// Checks a relative error. The fused arrays are the code that runs on NEON.
macro_rules! assert_close {
    (|$s:ident, $v:ident| $ours:expr, $exact:expr, $points:expr, $tolerance:expr) => {{
        #[inline(always)]
        fn ours<S: Simd>($s: S, x: f64) -> f64 {
            let $v: V<S> = $s.splat(x);
            $ours.to_array()[LANES - 1]
        }
        for x in $points {
            let exact: f64 = $exact(x);
            let levels = Level::available().into_iter();
            let found = levels.map(|level| (level.name(), dispatch!(level, |s| ours(s, x))));
            for (name, value) in found.chain([("fused arrays", ours(Arrays::<true>, x))]) {
                let error = (value - exact).abs();
                assert!(error <= $tolerance * exact.abs(), "{name} at {x}: {value}, not {exact}");
            }
        }
    }};
}

#[test]
fn exponentials() {
    assert_close!(|s, v| v.exp(), f64::exp, grid(-2.0, 2.0), 1e-15);
    assert_close!(|s, v| v.exp(), f64::exp, grid(-690.0, 700.0), 2e-13);
    assert_close!(|s, v| v.exp_and_m1().1, f64::exp_m1, grid(-9.0, 9.0).chain(tiny()), 1e-14);
    assert_close!(|s, v| v.exp(), |_| (-690f64).exp(), [-1e4, f64::NEG_INFINITY], 2e-13);
}

#[test]
fn logarithms() {
    let positive = grid(-700.0, 700.0).map(f64::exp).chain(grid(0.5, 2.0));
    assert_close!(|s, v| v.ln(), f64::ln, positive, 1e-15);
    assert_close!(|s, v| v.ln_1p(), f64::ln_1p, grid(-0.999, 9.0).chain(tiny()), 1e-15);
}

#[test]
fn sine_and_cosine() {
    assert_close!(|s, v| v.sin_cos_pi().0, |x: f64| (PI * x).sin(), grid(-0.5, 0.5), 2e-15);
    assert_close!(
        |s, v| v.sin_cos_pi().1 + 1.0,
        |x: f64| (PI * x).cos() + 1.0,
        grid(-0.5, 0.5),
        1e-15
    );
}

#[test]
fn the_normal_distribution() {
    let exact = |x: f64| if x > 0.0 { (-normal_cdf(-x)).ln_1p() } else { normal_cdf(x).ln() };
    assert_close!(|s, v| v.ln_normal_cdf(), exact, grid(-35.0, 8.0), 5e-14);
    assert_close!(
        |s, v| v.ln_normal_cdf().exp().normal_quantile((-v).ln_normal_cdf().exp()),
        |x| x,
        grid(-12.0, 12.01),
        1e-9
    );
}

#[test]
fn each_lane_is_the_named_generator() {
    for level in Level::available() {
        let mut scalars: Vec<_> = (0..LANES as u64).map(|i| generator(substream(5, i))).collect();
        dispatch!(level, |s| {
            let mut streams = Streams::new(s, 5);
            for _ in 0..100 {
                let lanes = V::from_bits(s, streams.bits()).to_array().map(f64::to_bits);
                assert!(lanes.iter().copied().eq(scalars.iter_mut().map(Rng::next_u64)));
            }
        });
    }
}

#[test]
fn normals_have_the_normal_distribution() {
    for level in Level::available() {
        let mut draws = Vec::new();
        dispatch!(level, |s| {
            let mut streams = Streams::new(s, 1);
            for _ in 0..10_000 {
                let (a, b) = streams.normals();
                // The sum is normal only if the two are independent.
                draws.extend(a.to_array().into_iter().take(3));
                draws.extend(b.to_array().into_iter().skip(3).take(3));
                draws.extend(((a + b) / SQRT_2).to_array().into_iter().skip(6));
            }
        });
        draws.sort_by(f64::total_cmp);
        let n = draws.len() as f64;
        let gaps = draws.iter().enumerate().map(|(i, x)| (normal_cdf(*x) - i as f64 / n).abs());
        // Kolmogorov's bound at the level 0.001.
        assert!(gaps.fold(0.0, f64::max) < 1.95 / n.sqrt(), "{}", level.name());
    }
}
