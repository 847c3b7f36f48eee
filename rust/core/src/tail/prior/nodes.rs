//! The cumulative hazards t = −ln P(a larger loss) at which shapes are tabulated.

use crate::simd::{Simd, V};

const FIRST: f64 = 0.02;
const RATIO: f64 = 1.05;
/// The ratios of neighbours past the even nodes, and past the horizon.
const FAR_RATIOS: [f64; 2] = [1.15, 1.5];
/// Nodes that are evenly spaced in ln t. They reach 60, past any rank of any sample.
pub(super) const EVEN: usize = 165;
/// The node, near t = 3,000, at which an integrand that still grows is taken to grow for ever.
pub(in crate::tail) const HORIZON: usize = EVEN + 27;
/// The last few serve distant limits.
pub(in crate::tail) const NODES: usize = HORIZON + 16;

/// The cumulative hazard at each node.
pub(in crate::tail) static HAZARDS: [f64; NODES] = {
    let mut nodes = [FIRST; NODES];
    let mut i = 1;
    while i < NODES {
        let ratio = if i < EVEN { RATIO } else { FAR_RATIOS[0] };
        nodes[i] = nodes[i - 1] * if i <= HORIZON { ratio } else { FAR_RATIOS[1] };
        i += 1;
    }
    nodes
};

/// The ratio of the next cumulative hazard to that at each of these nodes.
#[inline(always)]
pub(in crate::tail) fn ratio_after<S: Simd>(s: S, nodes: V<S>) -> V<S> {
    let far = s.splat(FAR_RATIOS[0]).when(nodes.below(HORIZON as f64), s.splat(FAR_RATIOS[1]));
    s.splat(RATIO).when(nodes.below((EVEN - 1) as f64), far)
}

/// A quantile function at the nodes, and a straight line between them. Its location and scale do
/// not matter.
pub(in crate::tail) type Shape = [f64; NODES];

/// The last node at or below `t`, kept far enough from the ends to have two neighbours each side.
pub(in crate::tail) fn node_below(t: f64) -> usize {
    (((t / FIRST).ln() / RATIO.ln()) as usize).clamp(1, EVEN - 3)
}

/// The weights, at `t`, of the cubic in ln t through the four nodes from `node − 1` on.
pub(in crate::tail) fn cubic_weights(node: usize, t: f64) -> [f64; 4] {
    let u = (t / HAZARDS[node]).ln() / RATIO.ln();
    let (a, b, c, d) = (u + 1.0, u, u - 1.0, u - 2.0);
    [-b * c * d / 6.0, a * c * d / 2.0, -a * b * d / 2.0, a * b * c / 6.0]
}

/// A cumulative hazard, as the node below it and the share of the way to the next.
#[derive(Clone, Copy)]
pub(in crate::tail) struct Node {
    pub below: usize,
    share: f64,
}

impl Node {
    pub fn at(t: f64) -> Self {
        let below = HAZARDS.partition_point(|own| *own <= t).clamp(1, NODES - 1) - 1;
        Self { below, share: (t - HAZARDS[below]) / (HAZARDS[below + 1] - HAZARDS[below]) }
    }

    /// Past the last node, a shape goes straight on.
    pub fn height(self, shape: &Shape) -> f64 {
        shape[self.below] + self.share * (shape[self.below + 1] - shape[self.below])
    }
}

/// A shape at any cumulative hazard.
pub(in crate::tail) fn height(shape: &Shape, t: f64) -> f64 {
    Node::at(t).height(shape)
}
