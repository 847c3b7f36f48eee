//! A family's shapes, laid out for the evidence and for the integrals. Each is built on first use.

use std::sync::Arc;

use arc_swap::ArcSwapOption;

use super::families::FAMILIES;
use super::nodes::{EVEN, HAZARDS, NODES, Shape};
use crate::simd::{LANES, Lanes};

/// A chance of exp(−this) is below rounding.
pub(in crate::tail) const FAR: f64 = 40.0;

pub(in crate::tail) struct Table {
    pub name: &'static str,
    pub heavy: bool,
    /// The shapes, and one of padding, so that a whole shape can be read from any node on.
    pub padded: Vec<Shape>,
    /// Whether each shape's mean is infinite.
    pub endless: Vec<bool>,
    /// Each shape's steepest slope past the cumulative hazard [`FAR`]. Infinite if it is heavy.
    pub steepest: Vec<f64>,
    /// For each eight shapes, their values node by node.
    pub abreast: Vec<Vec<Lanes>>,
}

impl Table {
    #[inline(always)]
    pub fn shapes(&self) -> &[Shape] {
        &self.padded[..self.padded.len() - 1]
    }
}

// Not locks that wait for the builder: a fork could copy one held.
static BUILT: [ArcSwapOption<Table>; FAMILIES.len()] =
    [const { ArcSwapOption::const_empty() }; FAMILIES.len()];

/// The table of the family of this name, which must exist.
pub(in crate::tail) fn table(name: &str) -> Arc<Table> {
    let place = FAMILIES.iter().position(|family| family.name == name).expect("a known family");
    BUILT[place].load_full().unwrap_or_else(|| {
        let built = Arc::new(build(place));
        BUILT[place].store(Some(built.clone()));
        built
    })
}

fn build(place: usize) -> Table {
    let family = &FAMILIES[place];
    let mut shapes = (family.shapes)();
    let endless = shapes.iter_mut().map(|shape| family.heavy && tame(shape)).collect();
    let transpose = |eight: &[Shape]| {
        let at = |node| Lanes(std::array::from_fn(|lane| eight[lane % eight.len()][node]));
        (0..EVEN).map(at).collect()
    };
    let abreast = shapes.chunks(LANES).map(transpose).collect();
    let steepest = |shape: &Shape| {
        let slope = |i: usize| (shape[i] - shape[i - 1]) / (HAZARDS[i] - HAZARDS[i - 1]);
        let far = (1..NODES).filter(|node| HAZARDS[*node] > FAR);
        if family.heavy { f64::INFINITY } else { far.map(slope).fold(0.0, f64::max) }
    };
    let steepest = shapes.iter().map(steepest).collect();
    shapes.push(HAZARDS);
    Table { name: family.name, heavy: family.heavy, padded: shapes, endless, steepest, abreast }
}

/// Whether the mean of a heavy shape is infinite. The far nodes are so sparse that lines between
/// them would make it so for a Pareto index of 0.87 already, so there the growth is held to exp(t/2).
fn tame(shape: &mut Shape) -> bool {
    let span = |node: usize| HAZARDS[node] - HAZARDS[node - 1];
    let index = (shape[EVEN - 1] / shape[EVEN - 2]).ln() / span(EVEN - 1);
    for node in EVEN..NODES {
        shape[node] = shape[node].min(shape[node - 1] * (span(node) / 2.0).exp());
    }
    index > 0.99
}
