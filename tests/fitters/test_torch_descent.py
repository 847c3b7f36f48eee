import numpy as np
import ot
import pytest
import torch
from torch._subclasses.fake_tensor import FakeTensorMode
from torch.utils._python_dispatch import TorchDispatchMode

import entrisk as er
from entrisk import _core
from entrisk._fitters import torch_descent as matching
from entrisk._fitters.descent import Design, Stepping
from tests import studied

ROWS = [[0.5, -0.4, 0.6], [0.3, 0.2, 1.0], [0.2, 0.7, 2.0]]
LOSSES = studied.B.sample(200, seed=0)


@pytest.mark.parametrize(("blocks", "observed"), [(16, 16), (13, 31), (32, 5)])
@pytest.mark.parametrize("alpha", [1e-9, 2, 500])
def test_the_native_loss_and_gradient_equal_autograds(simd, rng, blocks, observed, alpha):
    design, target = Design(alpha, blocks, 37, 0.7), np.sort(rng.normal(1, 1, observed))
    gumbel, normal = rng.gumbel(size=(blocks, 37, 3)), rng.normal(size=(blocks, 37, 3))
    loss, gradient = _core.match_loss(ROWS, target.tolist(), design, gumbel.ravel(), normal.ravel())

    weights, means, stds = np.transpose(ROWS)
    parameters = torch.tensor(np.array([np.log(weights), means, stds]), requires_grad=True)
    noise = torch.tensor(gumbel), torch.tensor(normal)
    expected = matching.matching_loss(parameters, torch.tensor(target), design, *noise)
    expected.backward()
    assert loss == pytest.approx(expected.item(), rel=1e-11)
    np.testing.assert_allclose(np.transpose(gradient), parameters.grad, atol=1e-10)


@pytest.mark.parametrize("sizes", [(1, 1), (20, 20), (32, 7), (6, 100)])
def test_the_native_distance_equals_pots(rng, sizes):
    values, target = rng.normal(size=sizes[0]), np.sort(rng.gamma(2, 1, sizes[1]))
    expected = np.sqrt(ot.wasserstein_1d(values, target, p=2))
    assert _core.wasserstein(values.tolist(), target.tolist()) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("optimizer", ["adam", "sgd"])
def test_the_backends_agree_within_the_spread_over_seeds(optimizer):
    def values(backend, seeds):
        # With one seed the losses are cut into the same blocks, and only the noise differs.
        fitter = er.Match(2, backend=backend, optimizer=optimizer, max_steps=150)
        return np.array([er.estimate(LOSSES, 3, fitter, seed=seed).value for seed in seeds])

    spread = values("native", range(40)).std()
    assert abs((values("torch", range(4)) - values("native", range(4))).mean()) < 2 * spread


def test_cross_validation_and_the_tolerance():
    report = er.Match(device="cpu", max_steps=10).fit(LOSSES, 3).report
    assert (report.backend, len(report.cv_distances), report.steps) == ("torch", 5, 10)
    report = er.Match(2, device="cpu", tolerance=0.25).fit(LOSSES, 3).report
    assert (report.stop_reason, report.distance < 0.25, report.steps < 50) == (
        "tolerance",
        True,
        True,
    )


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_it_works_without_gradients_and_leaves_the_global_state_alone(mode):
    fitter, before = er.Match(2, backend="torch", max_steps=20), torch.get_rng_state()
    with mode():
        inside = fitter.fit(LOSSES, 3)
        assert not torch.is_grad_enabled()
    assert inside == fitter.fit(LOSSES, 3) != fitter.fit(LOSSES, 3, seed=1)
    assert torch.equal(torch.get_rng_state(), before)
    assert torch.get_default_dtype() == torch.float32


class Placements(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.seen = set()

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        if isinstance(result, torch.Tensor) and result.ndim:
            self.seen.add((result.device.type, result.dtype))
        return result


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32])
def test_steps_stay_on_the_device(dtype):
    # A meta tensor has no values, so a step that read one on the host would fail.
    start, target = (torch.empty(shape, device="meta", dtype=dtype) for shape in [(3, 2), (20,)])
    descent = matching.Descent(
        start, target, Design(2, 8, 5, 0.7), Stepping(0.02, True, 1e-4), None
    )
    with Placements() as placements:
        assert descent.advance(3).shape == (8,)
    assert {device for device, _ in placements.seen} == {"meta"}
    assert {kind for _, kind in placements.seen if kind.is_floating_point} == {dtype}


def test_a_fit_in_single_precision(monkeypatch):
    assert matching.widest_float(torch.device("mps")) == torch.float32
    monkeypatch.setattr(matching, "widest_float", lambda device: torch.float32)
    single = er.estimate(LOSSES, 3, er.Match(2, device="cpu", max_steps=150)).value
    native = [er.estimate(LOSSES, 3, er.Match(2, max_steps=150), seed=s).value for s in range(40)]
    assert abs(single - np.mean(native)) < 4 * np.std(native)


def test_losses_on_a_gpu_choose_torch_there(monkeypatch):
    monkeypatch.setattr(er._losses.arrays, "as_column", lambda data: LOSSES)
    monkeypatch.setattr(matching, "TorchBackend", lambda device: pytest.fail(str(device)))
    with FakeTensorMode():
        losses = torch.empty(200, device="cuda")
    with pytest.raises(pytest.fail.Exception, match="cuda"):
        er.Match().fit(losses, 3)
    assert er.Match(1, backend="native").fit(losses, 3).report.backend == "native"


@pytest.mark.parametrize(("device", "cause"), [("cuda:63", "not available"), ("tpu", "unknown")])
def test_a_device_that_is_not_there(device, cause):
    with pytest.raises(er.InputError, match=cause):
        er.Match(device=device).fit(LOSSES, 3)


@pytest.mark.parametrize("device", ["cuda", "mps"])
def test_on_a_real_gpu(device):
    if not getattr(torch, device).is_available():
        pytest.skip(f"no {device} device")
    losses = torch.tensor(LOSSES, dtype=torch.float32, device=device)
    assert er.risk(losses, 3).device == losses.device
    result = er.estimate(losses, 3, er.Match(2))
    native = [er.estimate(LOSSES, 3, er.Match(2), seed=seed).value for seed in range(40)]
    assert result.model.report.backend == "torch"
    assert abs(result.value - np.mean(native)) < 4 * np.std(native)
