//! The families of tail shapes, and their prior weights.

use super::density::quantiles;
use super::rarity::{NODES, RARITIES};

/// A quantile function at the nodes. Its location and scale do not matter.
pub(super) type Shape = [f64; NODES];

pub(super) struct Family {
    pub name: &'static str,
    /// Split evenly over the shapes.
    pub weight: f64,
    /// Whether the risk is infinite at every aversion above 0, unless there is a limit.
    pub heavy: bool,
    pub shapes: Vec<Shape>,
}

/// Every family, the light ones first. The weights come from the study `tail`. A bounded or a
/// jumping shape fits few samples, so its family needs a large weight to be heard on those.
pub(super) fn families() -> Vec<Family> {
    let z = quantiles(0.0, 1.0, |x| -x * x / 2.0);
    let light = |name, weight, shapes| Family { name, weight, heavy: false, shapes };
    let heavy = |name, weight, shapes| Family { name, weight, heavy: true, shapes };
    let endings = [0.7, 0.85, 1.0, 1.25, 1.6, 2.0, 2.5, 3.3, 4.5, 6.5, 10.0];
    vec![
        light("bounded", 10.0, cross(&[1.0, 2.0, 4.0, 10.0], &endings, beta)),
        light("normal", 1.5, vec![z]),
        light("rare normal", 5.0, each(&geometric(0.01, 0.8, 20), |p| two_normals(p, 12.0, 1.0))),
        light("two normals", 1.3, normal_pairs()),
        light("peaked normal", 0.1, peaked_normals()),
        light("Weibull", 0.4, each(&even(0.2, 0.95, 16), weibull)),
        light(
            "skewed normal",
            0.5,
            cross(&[1.5, 2.0], &geometric(1.2, 12.0, 8), |power, shift| {
                z.map(|z| (z + shift).signum() * (z + shift).abs().powf(power))
            }),
        ),
        light("gamma", 4.0, each(&geometric(1.3, 200.0, 24), gamma)),
        light(
            "generalised gamma",
            0.5,
            cross(&[0.5, 1.0, 1.5, 3.0], &[0.05, 0.3, 0.5, 0.7], |shape, power| {
                gamma(shape).map(|x| x.powf(power))
            }),
        ),
        light("exponential", 1.3, vec![RARITIES]),
        light("logistic", 0.7, each(&[0.5, 1.0, 2.0, 5.0, 50.0], logistic)),
        light("long gamma", 0.3, each(&geometric(0.15, 0.8, 8), gamma)),
        light("inverse Gaussian", 0.1, each(&geometric(0.5, 20.0, 10), inverse_gaussian)),
        heavy("stretched exponential", 1.1, each(&geometric(1.1, 4.0, 16), weibull)),
        heavy("lognormal", 1.5, each(&even(0.1, 2.5, 33), |sigma| z.map(|z| grow(sigma * z)))),
        heavy("Student", 2.2, each(&geometric(1.5, 20.0, 16), student)),
        heavy("Pareto", 1.5, each(&even(0.05, 1.25, 33), |xi| RARITIES.map(|t| grow(xi * t)))),
        heavy("Fréchet", 0.7, cross(&[1.0, 2.0, 4.0], &even(0.1, 1.0, 13), frechet)),
        heavy("Burr", 1.1, cross(&[1.5, 2.5, 4.0], &even(0.1, 1.0, 13), burr)),
    ]
}

fn beta(a: f64, b: f64) -> Shape {
    // By its logit, and measured from the upper end, which keeps the digits there.
    let ln_density = |y: f64| a * y - (a + b) * softplus(y);
    quantiles((a / b).ln(), 1.0, ln_density).map(|y| -1.0 / (1.0 + grow(y)))
}

/// A standard normal, and with probability `share` one of this mean and deviation.
fn two_normals(share: f64, mean: f64, std: f64) -> Shape {
    let odds = (share / (1.0 - share) / std).ln();
    quantiles(mean / 2.0, 2.0, |x| {
        let (common, rare) = (-x * x / 2.0, odds - ((x - mean) / std).powi(2) / 2.0);
        common + softplus(rare - common)
    })
}

/// A rarer normal that is wider, higher, or both.
fn normal_pairs() -> Vec<Shape> {
    let pairs = |share| {
        let (means, stds) = ([0.0, 1.5, 3.0, 5.0], [1.0, 1.5, 2.2, 3.3, 5.0, 8.0]);
        cross(&means, &stds, |mean, std| two_normals(share, mean, std)).split_off(1)
    };
    geometric(0.004, 0.4, 11).into_iter().flat_map(pairs).collect()
}

/// A normal tail, with a narrower normal on top of its middle.
fn peaked_normals() -> Vec<Shape> {
    let peaked = |share| {
        let (offsets, stds) = ([-0.3, 0.0, 0.6], [1.5, 2.2, 3.5]);
        cross(&offsets, &stds, |offset, std| two_normals(share, offset * std, std))
    };
    [0.5, 0.65, 0.8].into_iter().flat_map(peaked).collect()
}

fn weibull(power: f64) -> Shape {
    RARITIES.map(|t| t.powf(power))
}

fn gamma(shape: f64) -> Shape {
    quantiles(shape.ln(), shape.powf(-0.5), |y| shape * y - y.exp()).map(f64::exp)
}

/// The logistic law raised to a power, which tends to Gumbel's.
fn logistic(power: f64) -> Shape {
    quantiles(power.ln(), 1.0, |x| -x - (power + 1.0) * softplus(-x))
}

fn inverse_gaussian(shape: f64) -> Shape {
    quantiles(0.0, shape.powf(-0.5), |y| -y / 2.0 - shape * y.cosh()).map(f64::exp)
}

fn student(degrees: f64) -> Shape {
    let ln_density = |y: f64| -degrees * (y + softplus(-2.0 * y));
    quantiles(0.0, degrees.powf(-0.5), ln_density).map(|y| grow(y) - grow(-y))
}

/// A Pareto tail of index `xi` on a body that rises as x to the `power`.
fn burr(power: f64, xi: f64) -> Shape {
    RARITIES.map(|t| grow(xi * t) * (-(-xi * power * t).exp_m1()).powf(1.0 / power))
}

/// A power of an inverse gamma variable, with a Pareto tail of index `xi`. Shape 1 is Fréchet's.
fn frechet(shape: f64, xi: f64) -> Shape {
    let ln_density = |y: f64| -shape * y - (-y).exp();
    quantiles(-shape.ln(), shape.powf(-0.5), ln_density).map(|y| grow(xi * shape * y))
}

/// exp, held where sums and ratios of its values still fit a float.
fn grow(x: f64) -> f64 {
    x.min(400.0).exp()
}

/// ln(1 + exp(x)).
fn softplus(x: f64) -> f64 {
    if x.abs() > 30.0 { x.max(0.0) } else { (1.0 + x.exp()).ln() }
}

fn even(first: f64, last: f64, count: u32) -> Vec<f64> {
    (0..count).map(|i| first + (last - first) * f64::from(i) / f64::from(count - 1)).collect()
}

fn geometric(first: f64, last: f64, count: u32) -> Vec<f64> {
    even(first.ln(), last.ln(), count).into_iter().map(f64::exp).collect()
}

fn each(values: &[f64], shape: impl Fn(f64) -> Shape) -> Vec<Shape> {
    values.iter().map(|value| shape(*value)).collect()
}

fn cross(firsts: &[f64], seconds: &[f64], shape: impl Fn(f64, f64) -> Shape) -> Vec<Shape> {
    firsts.iter().flat_map(|a| each(seconds, |b| shape(*a, b))).collect()
}
