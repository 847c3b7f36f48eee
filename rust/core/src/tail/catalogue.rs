//! All the shapes in one table, laid out for the evidence and for the integrals.

use std::ops::Range;
use std::sync::Arc;

use arc_swap::ArcSwapOption;

use super::families::{Shape, families};
use crate::simd::{LANES, Lanes};

pub(super) struct Catalogue {
    pub shapes: Vec<Shape>,
    /// For each eight shapes, their values node by node.
    pub abreast: Vec<Vec<Lanes>>,
    pub ln_priors: Vec<Lanes>,
    /// Each family's name and shapes.
    pub families: Vec<(&'static str, Range<usize>)>,
    /// The shapes before this one are light.
    pub first_heavy: usize,
}

// Not a lock that waits for the builder: a fork could copy it held.
static BUILT: ArcSwapOption<Catalogue> = ArcSwapOption::const_empty();

/// The catalogue, which is built on first use.
pub(super) fn catalogue() -> Arc<Catalogue> {
    BUILT.load_full().unwrap_or_else(|| {
        let built = Arc::new(build());
        BUILT.store(Some(built.clone()));
        built
    })
}

fn build() -> Catalogue {
    let (mut shapes, mut ln_priors, mut ranges, mut first_heavy) = (vec![], vec![], vec![], 0);
    for family in families() {
        let (start, count) = (shapes.len(), family.shapes.len());
        ln_priors.resize(start + count, (family.weight / count as f64).ln());
        ranges.push((family.name, start..start + count));
        shapes.extend(family.shapes);
        if !family.heavy {
            first_heavy = shapes.len();
        }
    }
    let transpose = |eight: &[Shape]| {
        let at = |node| Lanes(std::array::from_fn(|lane| eight[lane % eight.len()][node]));
        (0..eight[0].len()).map(at).collect()
    };
    Catalogue {
        abreast: shapes.chunks(LANES).map(transpose).collect(),
        ln_priors: Lanes::pack(&ln_priors, f64::MIN),
        shapes,
        families: ranges,
        first_heavy,
    }
}
