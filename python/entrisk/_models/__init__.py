"""Distributions with a known entropic risk and a sampler."""

from entrisk._models.gamma import Gamma
from entrisk._models.mixture import GaussianMixture, MatchReport
from entrisk._models.protocol import Model

__all__ = ["Gamma", "GaussianMixture", "MatchReport", "Model"]
