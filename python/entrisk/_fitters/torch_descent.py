"""Risk matching by automatic differentiation, with POT's Wasserstein distance."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from entrisk import _core
from entrisk._base.errors import InputError
from entrisk._base.optional import require
from entrisk._fitters.descent import Design, Rows, Stepping
from entrisk._measures.tensor import log_mean_exp, torch, widest_float

ot = require("ot", "torch", 'backend="torch"')


def usable_device(name: Any) -> Any:
    """The named device, if this machine has it."""
    try:
        device = torch.device(name)
    except (RuntimeError, TypeError):
        device = None
    if device is None or device.type not in ("cpu", "cuda", "mps"):
        raise InputError(f"unknown device {name!r}. Choose from: cpu, cuda, cuda:N, mps")
    if device.type != "cpu":
        kind = getattr(torch, device.type)
        present = kind.device_count() if kind.is_available() else 0
        if (device.index or 0) >= present:
            raise InputError(
                f"device {str(device)!r} is not available: torch sees {present} of that kind. "
                'Pass device="cpu", or leave it out to use the native backend.'
            )
    return device


def matching_loss(parameters: Any, target: Any, design: Design, gumbel: Any, normal: Any) -> Any:
    """The distance from the mixture's block risks to `target`.

    `parameters` has rows of log-weights, means and deviations. The noise has the shape
    (blocks, block size, components).
    """
    logits, means, stds = parameters
    shares = torch.softmax((logits + gumbel) / design.temperature, dim=-1)
    risks = log_mean_exp((shares * (means + stds * normal)).sum(-1), design.alpha, dim=1)
    # Left to itself, POT would make the uniform weights on the host and copy them over.
    # Columns rather than vectors, which POT transposes in a way that torch warns of.
    sides = risks[:, None], target[:, None]
    weights = [torch.full_like(side, 1 / len(side)) for side in sides]
    square = ot.wasserstein_1d(*sides, *weights, p=2)[0]
    return square.clamp(min=torch.finfo(square.dtype).tiny).sqrt()


@contextmanager
def _recording() -> Iterator[None]:
    with torch.inference_mode(False), torch.enable_grad():
        yield


class Descent:
    """One descent. Its tensors stay on the device, and no step waits for a value."""

    def __init__(
        self, start: Any, target: Any, design: Design, stepping: Stepping, generator: Any
    ) -> None:
        self.parameters = self._project(torch.stack([start[0].log(), start[1], start[2]]))
        self.target, self.design, self.stepping = target, design, stepping
        self.generator = generator
        self.first, self.second = torch.zeros_like(start), torch.zeros_like(start)
        self.attempts = 0
        self.steps = target.new_zeros(())

    @staticmethod
    def _project(parameters: Any) -> Any:
        logits = torch.log_softmax(parameters[0].clamp(-690, 690), dim=0)
        means = parameters[1] - (logits.exp() * parameters[1]).sum()
        most = _core.MAX_SIZE
        stds = parameters[2].clamp(_core.MIN_STD, most)
        return torch.stack([logits, means.clamp(-most, most), stds])

    def _loss_and_gradient(self) -> tuple[Any, Any]:
        parameters = self.parameters.detach().requires_grad_()
        shape = (self.design.blocks, self.design.block_size, parameters.shape[1])
        like = {"generator": self.generator, "device": parameters.device, "dtype": parameters.dtype}
        uniform = torch.rand(shape, **like).clamp(min=torch.finfo(parameters.dtype).tiny)
        gumbel, normal = -(-uniform.log()).log(), torch.randn(shape, **like)
        loss = matching_loss(parameters, self.target, self.design, gumbel, normal)
        return loss.detach(), torch.autograd.grad(loss, parameters)[0]

    def _move(self, gradient: Any) -> Any:
        self.attempts += 1
        if self.stepping.adam:
            self.first.lerp_(gradient, 0.1)
            self.second.lerp_(gradient.square(), 0.001)
            size = (self.second / (1 - 0.999**self.attempts)).sqrt() + 1e-8
            gradient = self.first / (1 - 0.9**self.attempts) / size
        return self._project(self.parameters - self.stepping.rate * gradient)

    def _iterate(self) -> Any:
        return torch.cat([self.parameters[:1].exp(), self.parameters[1:]])

    def advance(self, steps: int) -> Any:
        """One vector: the mean distance, the steps so far, and the mean iterate by component."""
        iterates, distances = torch.zeros_like(self.parameters), torch.zeros_like(self.steps)
        last = torch.full_like(self.steps, torch.inf)
        for _ in range(steps):
            loss, gradient = self._loss_and_gradient()
            # Under the tolerance the descent freezes: a branch would need the value on the host.
            last = torch.where(last < self.stepping.tolerance, last, loss)
            done = last < self.stepping.tolerance
            self.parameters = torch.where(done, self.parameters, self._move(gradient))
            self.steps = self.steps + ~done
            iterates += self._iterate()
            distances += loss
        iterate = torch.where(done, self._iterate(), iterates / steps)
        distance = torch.where(done, last, distances / steps)
        return torch.cat([torch.stack([distance, self.steps]), iterate.T.flatten()])


class TorchBackend:
    """The torch backend, on one device."""

    name = "torch"

    def __init__(self, device: Any) -> None:
        self.device = usable_device(device)

    def start(
        self, start: Rows, target: list[float], design: Design, stepping: Stepping, seed: int
    ) -> Descent:
        like = {"device": self.device, "dtype": widest_float(self.device)}
        generator = torch.Generator(self.device).manual_seed(seed)
        with _recording():
            rows, risks = torch.tensor(start, **like), torch.tensor(target, **like)
            return Descent(rows.T, risks, design, stepping, generator)

    def advance(self, descents: Sequence[Descent], steps: int) -> list[tuple[Rows, float, int]]:
        with _recording():
            results = [descent.advance(steps) for descent in descents]
        return [(r[2:].reshape(-1, 3).tolist(), float(r[0]), int(r[1])) for r in results]
