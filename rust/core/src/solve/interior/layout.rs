//! The variables that are left once the scenarios are eliminated.

/// Where each variable is in the vector of them. The decision comes first, and any that a
/// norm needs come last.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub decisions: usize,
    /// A ceiling on the norm of the decision.
    pub exposure: usize,
    pub level: usize,
    pub temperature: usize,
}
