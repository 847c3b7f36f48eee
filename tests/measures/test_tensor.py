import math

import numpy as np
import pytest
import torch
from scipy import special

import entrisk as er
from tests import twins


@pytest.mark.parametrize("alpha", [0, 1e-18, 1e-4, 1, 1e4])
def test_value_and_gradient(rng, alpha):
    values = rng.normal(size=50)
    losses = torch.tensor(values, requires_grad=True)
    risk = er.risk(losses, alpha)
    risk.backward()
    assert risk.item() == pytest.approx(twins.exact_risk(values, alpha), abs=1e-13)
    np.testing.assert_allclose(losses.grad, special.softmax(alpha * values), atol=1e-13)


def test_weights_axis_and_missing_values_as_for_arrays(rng):
    table, weights = rng.normal(size=(3, 20)), rng.integers(0, 3, 20).astype(float)
    table[1, 4], table[2, np.argmin(weights)] = math.nan, 1e9
    options = {"axis": 1, "nan_policy": "omit"}
    losses = torch.tensor(table, requires_grad=True)
    for given in (weights, torch.tensor(weights)):
        risks = er.risk(losses, 2, weights=given, **options)
        np.testing.assert_allclose(risks.detach(), er.risk(table, 2, weights=weights, **options))
    risks.sum().backward()
    np.testing.assert_allclose(losses.grad.sum(1), 1)


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16, torch.int64])
def test_dtypes(dtype):
    losses = torch.tensor([1, 2, 6, 3], dtype=dtype)
    risk = er.risk(losses, 0.5)
    assert risk.dtype == (dtype if dtype.is_floating_point else torch.float64)
    assert risk.item() == pytest.approx(twins.risk([1, 2, 6, 3], 0.5), rel=1e-2)
    assert er.estimate(losses, 0.5) == er.estimate([1, 2, 6, 3], 0.5)


def test_the_result_stays_on_the_device():
    risk = er.risk(torch.empty(10, 3, device="meta", requires_grad=True), 1)
    assert (risk.device.type, risk.shape, risk.requires_grad) == ("meta", (3,), True)


@pytest.mark.parametrize(
    ("values", "cause"),
    [([1, math.nan], "missing"), ([math.inf], "infinite"), ([], "empty"), ([1j], "complex")],
)
def test_bad_input_names_its_cause(values, cause):
    with pytest.raises(er.InputError, match=cause):
        er.risk(torch.tensor(values), 1)


def test_a_sparse_tensor_is_read_whole():
    losses = torch.tensor([0.0, 0, 0, 8]).to_sparse()
    assert er.risk(losses, 0) == er.estimate(losses, 0).value == 2


def test_a_gradient_that_would_be_lost_is_refused():
    tracked = torch.tensor(1.0, requires_grad=True)
    with pytest.raises(er.InputError, match="cannot carry a gradient"):
        er.risk(torch.ones(2), tracked)
    with pytest.raises(er.InputError, match="stack"):
        er.risk([tracked, tracked], 1)
