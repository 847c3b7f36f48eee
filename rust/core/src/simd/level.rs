//! Which instruction set is in use.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::Arrays;
use crate::{Error, Result};

/// An instruction set that this machine has.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(Arrays<true>),
    Portable(Arrays<false>),
}

const NAMES: [&str; 4] = ["portable", "neon", "avx2", "avx512"];
static CAP: AtomicUsize = AtomicUsize::new(NAMES.len() - 1);

impl Level {
    /// The best set on this machine that is no wider than `NAMES[cap]`.
    #[inline]
    fn best(cap: usize) -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            if let (3.., Some(token)) = (cap, pulp::x86::V4::try_new()) {
                return Self::Avx512(token);
            }
            if let (2.., Some(token)) = (cap, pulp::x86::V3::try_new()) {
                return Self::Avx2(token);
            }
        }
        match cap {
            #[cfg(target_arch = "aarch64")]
            1.. => Self::Neon(Arrays),
            _ => Self::Portable(Arrays),
        }
    }

    /// Every set on this machine, the portable one first.
    pub fn available() -> Vec<Self> {
        let mut levels: Vec<_> = (0..NAMES.len()).map(Self::best).collect();
        levels.dedup_by_key(|level| level.name());
        levels
    }

    /// The name that `cap_level` takes.
    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Portable(_) => "portable",
        }
    }
}

/// The instruction set that kernels run on.
#[inline]
pub fn level() -> Level {
    Level::best(CAP.load(Ordering::Relaxed))
}

/// Forbids sets wider than the named one.
pub fn cap_level(name: &str) -> Result<()> {
    let cap = NAMES.iter().position(|known| *known == name).ok_or_else(|| {
        let known = NAMES.join(", ");
        Error::Input(format!("unknown instruction set {name:?}. Choose from: {known}"))
    })?;
    CAP.store(cap, Ordering::Relaxed);
    Ok(())
}
