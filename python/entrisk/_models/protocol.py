"""What the parametric bootstrap needs of a distribution."""

from typing import Any, Protocol


class Model(Protocol):
    """Any object with these two methods is a model."""

    def risk(self, alpha: float, /) -> float:
        """The exact entropic risk, or infinity."""

    def sample(self, n: int, /, seed: Any) -> Any:
        """`n` independent losses. entrisk always passes a NumPy Generator as `seed`."""
