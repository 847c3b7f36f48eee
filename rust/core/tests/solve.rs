//! The native solvers, against closed forms and a golden-section search on naive objectives.

mod common;

use common::{assert_near, maximum, naive_risk, normals};
use entrisk_core::Error;
use entrisk_core::parallel::Job;
use entrisk_core::solve::problems::insurance::{Pricing, Terms};
use entrisk_core::solve::problems::{
    Newsvendor, Portfolio, Regression, linear, minimum_evar, piecewise_linear,
};
use entrisk_core::solve::{Decision, Line, Norm, Region, Table};
use ndarray::{Array2, Axis, array};

const NORMS: [Norm; 3] = [Norm::Sum, Norm::Length, Norm::Largest];
const RADII: [f64; 3] = [0.0, 0.1, 5.0];
const LINES: [Line; 2] =
    [Line { slope: -0.5, intercept: 0.2 }, Line { slope: 2.0, intercept: -0.3 }];

fn scenarios(rows: usize, columns: usize) -> Array2<f64> {
    let noise = Array2::from_shape_vec((rows, columns), normals(rows * columns, 1)).unwrap();
    Array2::from_shape_fn(noise.dim(), |(i, j)| noise[(i, j)] * (1 + j) as f64 + noise[(i, 0)])
}

fn table(rows: &Array2<f64>) -> Table<'_> {
    Table { rows: rows.view(), weights: None }
}

fn region(size: usize, lower: f64, upper: f64, budget: Option<f64>) -> Region {
    Region { lower: vec![lower; size], upper: vec![upper; size], budget }
}

/// The least value of a function with one minimum between `low` and `high`.
fn least(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..70 {
        let cut = (high - low) * 0.382;
        if f(low + cut) < f(high - cut) { high -= cut } else { low += cut }
    }
    f(low)
}

fn sums(rows: &Array2<f64>, z: &[f64]) -> Vec<f64> {
    rows.rows().into_iter().map(|row| row.iter().zip(z).map(|(x, z)| x * z).sum()).collect()
}

fn naive_evar(losses: &[f64], level: f64) -> f64 {
    least(|log| naive_risk(losses, log.exp()) - (1.0 - level).ln() / log.exp(), -10.0, 35.0)
}

#[track_caller]
fn assert_optimal(found: &Decision, value: f64, optimum: f64) {
    assert!(found.gap < 1e-8, "gap {}", found.gap);
    assert!(value - optimum <= found.gap + 1e-12, "{value} is not within its gap of {optimum}");
    assert_near(value, optimum, 1e-8);
}

/// Checks a solver on two columns under a budget, long only and not, in each norm.
fn check_pair(solve: impl Fn(Portfolio) -> Vec<Decision>, objective: impl Fn(&[f64], f64) -> f64) {
    for (norm, (low, high)) in NORMS.into_iter().flat_map(|n| [(n, (0.0, 1.0)), (n, (-1.0, 2.0))]) {
        let found = solve(Portfolio { region: &region(2, low, high, Some(1.0)), norm });
        for (found, radius) in found.iter().zip(RADII) {
            let value = |z: &[f64]| objective(z, radius * norm.of(z));
            assert_near(found.values.iter().sum(), 1.0, 1e-14);
            assert_optimal(found, value(&found.values), least(|z| value(&[z, 1.0 - z]), low, high));
        }
    }
}

#[test]
fn linear_matches_a_search_from_no_aversion_to_the_largest_loss() {
    let (job, rows) = (Job::default(), scenarios(53, 2));
    for alpha in [0.0, 0.7, 1e7] {
        check_pair(
            |portfolio| linear(&job, table(&rows), portfolio, alpha, &RADII).unwrap(),
            |z, moved| naive_risk(&sums(&rows, z), alpha) + moved,
        );
    }
}

#[test]
fn minimum_evar_matches_a_search_even_where_it_is_the_largest_loss() {
    let (job, rows) = (Job::default(), scenarios(19, 2));
    for level in [0.5, 0.95] {
        check_pair(
            |portfolio| minimum_evar(&job, table(&rows), portfolio, level, &RADII).unwrap(),
            |z, moved| naive_evar(&sums(&rows, z), level) + moved,
        );
    }
}

#[test]
fn piecewise_linear_matches_a_search() {
    let (job, rows) = (Job::default(), scenarios(53, 2));
    let worst = |sum: f64, moved: f64| {
        maximum(&LINES.map(|line| line.slope * sum + line.intercept + line.slope.abs() * moved))
    };
    for alpha in [0.0, 0.7] {
        check_pair(
            |portfolio| {
                piecewise_linear(&job, table(&rows), portfolio, alpha, &LINES, &RADII).unwrap()
            },
            |z, moved| {
                let losses: Vec<f64> =
                    sums(&rows, z).iter().map(|sum| worst(*sum, moved)).collect();
                naive_risk(&losses, alpha)
            },
        );
    }
}

#[test]
fn regression_matches_a_nested_search() {
    let (job, rows) = (Job::default(), scenarios(21, 2) + 3.0);
    for norm in NORMS {
        let regression = Regression { alpha: 0.7, norm, intercept: true };
        for (found, radius) in
            regression.solve(&job, table(&rows), &RADII).unwrap().iter().zip(RADII)
        {
            let value = |z: f64, c: f64| {
                let errors: Vec<f64> =
                    sums(&rows, &[z, -1.0]).iter().map(|e| (e + c).abs()).collect();
                naive_risk(&errors, 0.7) + radius * norm.of(&[z, -1.0])
            };
            let optimum = least(|z| least(|c| value(z, c), -30.0, 30.0), -5.0, 5.0);
            assert_optimal(found, value(found.values[0], found.values[1]), optimum);
        }
    }
}

#[test]
fn a_neutral_newsvendor_orders_the_critical_quantile() {
    let demands = array![[40.0], [10.0], [30.0], [20.0]];
    let newsvendor = Newsvendor { alpha: 0.0, underage: 2.0, overage: 1.0 };
    let order = |weights| {
        let table = Table { rows: demands.view(), weights };
        newsvendor.solve(&Job::default(), table, &[0.0]).unwrap()[0].values[0]
    };
    assert_near(order(None), 30.0, 1e-12);
    assert_near(order(Some(&[1.0, 7.0, 1.0, 1.0])), 10.0, 1e-12);
}

#[test]
fn one_household_shares_its_risk_in_proportion_to_the_aversions() {
    let (job, rows) = (Job::default(), scenarios(53, 1) + 9.0);
    let terms = Terms {
        alpha: 1.0,
        household_alpha: &[3.0],
        lower: &[0.0],
        upper: &[1.0],
        norm: Norm::Sum,
    };
    let offers = Pricing::new(&job, table(&rows), terms, None).unwrap().solve(&[0.0]).unwrap();
    assert_near(offers[0].cover[0], 0.75, 1e-9);
}

#[test]
fn the_two_methods_agree_and_weights_act_as_repeated_rows() {
    let (job, rows) = (Job::default(), scenarios(90, 13));
    let weights: Vec<f64> = (0..90).map(|i| if i < 30 { 2.0 } else { 1.0 }).collect();
    let repeated = rows.select(Axis(0), &(0..90).chain(0..30).collect::<Vec<_>>());
    let portfolio = Portfolio { region: &region(13, -0.05, 0.3, Some(1.0)), norm: Norm::Length };
    let (weighted, line) =
        (Table { weights: Some(&weights), ..table(&rows) }, Line { slope: 1.0, intercept: 0.0 });
    let by_newton = linear(&job, table(&repeated), portfolio, 0.7, &RADII).unwrap();
    let by_interior = piecewise_linear(&job, weighted, portfolio, 0.7, &[line], &RADII).unwrap();
    for (one, other) in by_newton.iter().zip(&by_interior) {
        one.values.iter().zip(&other.values).for_each(|(a, b)| assert_near(*a, *b, 1e-5));
    }
}

#[test]
fn an_open_region_is_searched_as_far_as_the_answer_lies() {
    // The risk of z·(1 or −2) is least where exp(3αz) = 2.
    let (job, rows) = (Job::default(), array![[1.0], [-2.0]]);
    let portfolio =
        Portfolio { region: &region(1, f64::NEG_INFINITY, f64::INFINITY, None), norm: Norm::Sum };
    for alpha in [1e-15, 1.0] {
        let found = linear(&job, table(&rows), portfolio, alpha, &[0.0]).unwrap();
        assert_near(found[0].values[0] * alpha, 2f64.ln() / 3.0, 1e-8);
    }
    let error = linear(&job, table(&rows), portfolio, 0.0, &[0.0]).unwrap_err();
    assert!(matches!(error, Error::Input(cause) if cause.contains("unbounded")));
}

#[test]
fn a_budget_out_of_reach_is_infeasible() {
    let portfolio = Portfolio { region: &region(2, 0.0, 1.0, Some(3.0)), norm: Norm::Sum };
    let error =
        linear(&Job::default(), table(&scenarios(9, 2)), portfolio, 1.0, &[0.0]).unwrap_err();
    assert!(matches!(error, Error::Input(cause) if cause.contains("infeasible")));
}
