"""The plain risk of a tensor, on its own device and with its graph."""

from typing import Any

from entrisk._base.optional import require

torch = require("torch", "torch", 'backend="torch"')


def widest_float(device: Any) -> Any:
    """float64 wherever it exists."""
    return torch.float32 if device.type == "mps" else torch.float64


def log_mean_exp(losses: Any, alpha: float, dim: int, weights: Any = None) -> Any:
    """The plain risk along `dim`. Weights have the losses' shape and sum to 1 along it."""

    def mean(values: Any) -> Any:
        return values.mean(dim) if weights is None else (values * weights).sum(dim)

    counted = losses if weights is None else losses.masked_fill(weights == 0, -torch.inf)
    peak = counted.detach().amax(dim, keepdim=True)
    limits = torch.finfo(losses.dtype)
    if alpha < limits.tiny**0.5:
        return mean(losses - peak) + peak.squeeze(dim)
    alpha = min(alpha, limits.max**0.5)
    # The ceiling touches only losses of weight 0, which must not overflow.
    exponents = (alpha * (losses - peak)).clamp(max=80)
    mass = mean(exponents.exp())
    # The floor keeps the unused branch from putting NaN in the gradient.
    deficit = mean(exponents.expm1()).clamp(min=-0.75)
    return peak.squeeze(dim) + torch.where(mass > 0.5, deficit.log1p(), mass.log()) / alpha


def all_finite(tensor: Any) -> bool:
    """Whether no value is NaN or infinite. A meta tensor has no values to fault."""
    return bool(tensor.is_meta or tensor.isfinite().all())


def tensor_risk(losses: Any, alpha: float, dim: int, weights: Any, omit: bool) -> Any:
    """The risk of checked losses, summed in the widest float and returned in their own."""
    values = losses.to(widest_float(losses.device))
    if weights is not None or omit:
        shape = [-1 if axis == dim else 1 for axis in range(values.ndim)]
        if weights is None:
            weights = values.new_ones(values.shape[dim])
        elif not torch.is_tensor(weights):
            weights = torch.tensor(weights)
        weights = weights.to(values).reshape(shape).expand_as(values)
        if omit:
            missing = values.isnan()
            values, weights = values.masked_fill(missing, 0), weights.masked_fill(missing, 0)
        weights = weights / weights.sum(dim, keepdim=True)
    risk = log_mean_exp(values, alpha, dim, weights)
    return risk.to(losses.dtype) if losses.is_floating_point() else risk
