//! The rarities t = −ln P(a larger loss) at which shapes are tabulated.

const FIRST: f64 = 0.02;
const RATIO: f64 = 1.05;
/// Nodes that are evenly spaced in ln t. They reach 60, past any rank of any sample.
const EVEN: usize = 165;
/// The node, near t = 3,000, at which an integrand that still grows is taken to grow for ever.
pub(super) const HORIZON: usize = EVEN + 27;
/// The last few serve distant limits.
pub(super) const NODES: usize = HORIZON + 16;

/// The rarity of each node.
pub(super) static RARITIES: [f64; NODES] = {
    let mut nodes = [FIRST; NODES];
    let mut i = 1;
    while i < NODES {
        let ratio = if i < EVEN { RATIO } else { 1.15 };
        nodes[i] = nodes[i - 1] * if i <= HORIZON { ratio } else { 1.5 };
        i += 1;
    }
    nodes
};

/// The last node at or below `t`, kept far enough from the ends to have two neighbours each side.
pub(super) fn node_below(t: f64) -> usize {
    (((t / FIRST).ln() / RATIO.ln()) as usize).clamp(1, EVEN - 3)
}

/// The weights, at `t`, of the cubic in ln t through the four nodes from `node − 1` on.
pub(super) fn cubic_weights(node: usize, t: f64) -> [f64; 4] {
    let u = (t / RARITIES[node]).ln() / RATIO.ln();
    let (a, b, c, d) = (u + 1.0, u, u - 1.0, u - 2.0);
    [-b * c * d / 6.0, a * c * d / 2.0, -a * b * d / 2.0, a * b * c / 6.0]
}

/// The expected rarity of the `rank`-th largest of `n` losses: 1/rank + … + 1/n.
pub(super) fn of_rank(rank: f64, n: f64) -> f64 {
    digamma(n + 1.0) - digamma(rank)
}

fn digamma(x: f64) -> f64 {
    if x < 8.0 {
        return digamma(x + 1.0) - 1.0 / x;
    }
    let y = 1.0 / (x * x);
    x.ln() - 0.5 / x - y * (1.0 / 12.0 - y * (1.0 / 120.0 - y / 252.0))
}
