"""Turning whatever users pass into float arrays, or saying why not."""

import numbers
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from entrisk._base import checks
from entrisk._base.errors import InputError

Floats: TypeAlias = NDArray[np.float64]

_NATIVE = (np.dtype(np.float64), np.dtype(np.float32))
_MOST_VALUES = 2**40
_NOT_REAL = (complex, np.complexfloating, np.timedelta64)
_POLICIES = ("raise", "omit")


def is_tensor(data: Any) -> bool:
    """Whether this is a torch tensor. If torch was never imported, it cannot be."""
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(data, getattr(torch, "Tensor", ()))


def is_lazy(data: Any) -> bool:
    """Whether this is a Dask collection of values."""
    return hasattr(type(data), "__dask_graph__") and hasattr(type(data), "to_delayed")


def omits_missing(nan_policy: str) -> bool:
    """Whether `nan_policy` asks to drop missing values."""
    return nan_policy != "raise" and checks.choice(nan_policy, "nan_policy", _POLICIES) == "omit"


def with_own_weights(data: Any, weights: Any, axis: int = 0) -> tuple[Any, Any]:
    """A weighted `LossTable` apart from its weights. Whole, it refuses to become an array."""
    if not hasattr(type(data), "_apart_from_weights") or data.weights is None:
        return data, weights
    if weights is not None and weights is not data.weights:
        raise InputError("the table has weights of its own. Drop weights=, or pass table.values.")
    if axis not in (0, -2):
        raise InputError(
            "the table's weights belong to its rows. Use axis=0, or pass table.values."
        )
    return data._apart_from_weights(), data.weights


def as_real(data: Any, name: str) -> NDArray[Any]:
    """A float64 or float32 array, in place where possible. Missing entries become NaN."""
    array = data if type(data) is np.ndarray else _unwrap(data, name)
    if array.size > _MOST_VALUES:
        raise InputError(f"{name} has {array.size:,} values. Feed an Accumulator in chunks.")
    if array.dtype in _NATIVE and array.flags.aligned:
        return array
    kind = array.dtype.kind
    if kind == "O":
        return _from_objects(array, name)
    if kind in "fiub":
        with np.errstate(over="ignore"):
            return array.astype(np.float64)
    cause = {
        "c": "complex numbers. Pass the real part or the modulus",
        "M": "dates. Leave that column out",
        "m": "durations. Convert them to a number of days or seconds",
        "V": "records. Pass one field",
    }.get(kind, "text. Convert it to numbers, or read the file with entrisk.read_losses")
    raise InputError(f"{name} must be real numbers, but holds {cause}.")


def plain_tensor(tensor: Any, name: str) -> Any:
    """A tensor with a value in every cell. One that is so already keeps its derivatives."""
    if tensor.is_nested:
        raise InputError(f"{name} must have rows of one length. Pass one row at a time.")
    if tensor.is_quantized:
        return tensor.dequantize()
    # Even on a dense tensor, `to_dense` drops a forward-mode derivative.
    return tensor if tensor.layout == sys.modules["torch"].strided else tensor.to_dense()


def _from_tensor(data: Any, name: str) -> NDArray[Any]:
    tensor = plain_tensor(data.detach(), name)
    if tensor.is_floating_point() and tensor.element_size() < 4:
        tensor = tensor.float()
    try:
        return np.asarray(tensor.cpu().resolve_conj().resolve_neg().numpy())
    except RuntimeError as error:
        raise InputError(
            f"the values of {name} cannot be read. Inside torch.func and on the meta device, "
            "only risk and evar work, on finite losses and on weights of at least 0."
        ) from error


def _polars_as_floats(data: Any, name: str) -> Any:
    """Left to itself, Polars turns dates into numbers, and cannot convert 128-bit integers."""
    is_frame = hasattr(data, "to_series")
    if not is_frame and hasattr(data.dtype, "fields"):
        return _polars_as_floats(data.struct.unnest(), name)
    for column, dtype in data.schema.items() if is_frame else [(data.name, data.dtype)]:
        if dtype.is_temporal():
            raise InputError(
                f"{name} must be real numbers, but column {column!r} holds dates or "
                "durations. Leave that column out."
            )
        if "Int128" in str(dtype):
            if dtype.is_nested():
                return data.rows() if is_frame else data.to_list()
            data = data.cast({column: float} if is_frame else float)
    return data


def _unwrap(data: Any, name: str) -> NDArray[Any]:
    if is_tensor(data):
        return _from_tensor(data, name)
    if _is_masked(data):
        return np.where(np.ma.getmaskarray(data), np.nan, as_real(np.asarray(data), name))
    if hasattr(type(data), "to_arrow") and hasattr(type(data), "null_count"):
        data = _polars_as_floats(data, name)
    elif hasattr(type(data), "__dask_graph__") and not hasattr(type(data), "__array__"):
        raise InputError(f"{name} is a Dask {type(data).__name__}. Compute it first.")
    try:
        array = np.asarray(data)
    except InputError:
        raise
    except RuntimeError as error:
        raise InputError(f"{name} is no array ({error}). Join tensors with torch.stack.") from error
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{name} must be a rectangular array of numbers, with rows of one length ({error})"
        ) from error
    if array.ndim == 0 and array.dtype.kind == "O":
        raise InputError(
            f"{name} must be an array, a list or a column of numbers, not {type(data).__name__}"
        )
    if array.ndim == 2 and isinstance(data, list | tuple) and type(data[0]) not in (list, tuple):
        _refuse_unlike_rows(data, name)
    if array.ndim == 2 and isinstance(data, list | tuple) and any(map(_is_masked, data)):
        return np.array([as_real(row, name) for row in data])
    return array


def row_labels(data: Any, axis: int = 0) -> Any:
    """The pandas index along `axis` of a pandas or xarray object, or None."""
    if hasattr(type(data), "dims") and hasattr(type(data), "indexes"):
        return data.indexes.get(tuple(data.dims)[axis]) if axis < len(data.dims) else None
    index = getattr(data, "columns" if axis else "index", None)
    return index if hasattr(index, "equals") else None


def is_reordered(labels: Any, others: Any) -> bool:
    """Whether the labels are all among the `others`, but not in their order."""
    if labels is None or others is None:
        return False
    return bool(not labels.equals(others) and labels.isin(others).all())


def _refuse_unlike_rows(rows: Any, name: str) -> None:
    first = row_labels(rows[0])
    if first is not None and any(is_reordered(row_labels(row), first) for row in rows):
        raise InputError(
            f"{name} is a list of series whose labels come in different orders. "
            "Pass pandas.DataFrame(rows), which matches them by label."
        )


def _is_masked(data: Any) -> bool:
    return isinstance(data, np.ndarray) and hasattr(data, "mask")


def _from_objects(array: NDArray[Any], name: str) -> Floats:
    values = np.empty(array.shape)
    for index, item in np.ndenumerate(array):
        if item is None or type(item).__name__ in ("NAType", "MaskedConstant"):
            values[index] = np.nan
        elif isinstance(item, numbers.Number | np.bool_) and not isinstance(item, _NOT_REAL):
            try:
                values[index] = float(item)  # type: ignore[arg-type]
            except OverflowError:
                values[index] = np.inf
            except ValueError:  # A signalling NaN.
                values[index] = np.nan
        else:
            what = "text" if isinstance(item, str | bytes) else f"a {type(item).__name__}"
            raise InputError(
                f"{name} must be real numbers, but holds {what} at {_place(index)}: {item!r:.40}. "
                "Convert it, or leave that column out."
            )
    return values


def _place(index: tuple[Any, ...]) -> str:
    if len(index) == 2:
        return f"row {index[0]}, column {index[1]}"
    return f"position {', '.join(map(str, index)) or 0}"


def _refuse(bad: NDArray[np.bool_], name: str, what: str, cure: str) -> None:
    total = int(np.count_nonzero(bad))
    if total:
        first = np.unravel_index(int(np.argmax(bad)), bad.shape)
        raise InputError(
            f"{name} has {total:,} {what} value{'s' * (total > 1)}, "
            f"the first at {_place(first)}. {cure}"
        )


def refuse_infinite(values: NDArray[Any], name: str) -> None:
    """Raise if any entry is infinite."""
    _refuse(np.isinf(values), name, "infinite", "Remove or cap them.")


def refuse_non_finite(values: NDArray[Any], name: str, *, can_omit: bool = False) -> None:
    """Raise if any entry is missing or infinite, with the count and the first position."""
    if not np.isfinite(values).all():
        cure = 'Pass nan_policy="omit" to drop them.' if can_omit else "Remove or fill them."
        _refuse(np.isnan(values), name, "missing (NaN or masked)", cure)
        refuse_infinite(values, name)


def refuse_empty(values: NDArray[Any], name: str) -> None:
    """Raise if there are no entries."""
    if values.size == 0:
        raise InputError(f"{name} is empty (shape {values.shape}). Pass at least one value.")


def as_column(data: Any, name: str = "losses") -> NDArray[Any]:
    """One column of real numbers. The values themselves are not looked at."""
    values = as_real(data, name)
    if values.ndim == 2 and values.shape[1] == 1:
        return values[:, 0]
    if values.ndim != 1:
        cure = "Pass one column at a time." if values.ndim else "Pass a list or an array."
        raise InputError(f"{name} must be one-dimensional, but has shape {values.shape}. {cure}")
    return values


def without_missing(values: NDArray[Any], name: str = "losses") -> NDArray[Any]:
    """A column with its NaNs dropped. Infinities still raise."""
    refuse_infinite(values, name)
    missing = np.isnan(values)
    return values[~missing] if missing.any() else values


def finite_column(data: Any, name: str = "losses") -> Floats:
    """A contiguous, finite, non-empty float64 column."""
    values = as_column(data, name)
    refuse_empty(values, name)
    refuse_non_finite(values, name)
    return np.ascontiguousarray(values, dtype=np.float64)


def column_or_table(losses: Any) -> NDArray[Any]:
    """At least one real number, in one or two dimensions. Their values are not looked at."""
    values = as_real(losses, "losses")
    if values.ndim not in (1, 2):
        raise InputError(f"losses must be a column or a table, but has the shape {values.shape}")
    refuse_empty(values, "losses")
    return values


def finite_table(data: Any, name: str = "scenarios", largest: float = sys.float_info.max) -> Floats:
    """A finite, non-empty float64 table with a row per scenario. A vector is one column."""
    values = as_real(data, name)
    if values.ndim not in (1, 2):
        raise InputError(
            f"{name} must be a table with one row per scenario, but has shape {values.shape}"
        )
    refuse_empty(values, name)
    table = np.asarray(values, dtype=np.float64).reshape(len(values), -1)
    # A NaN fails these too, so clean tables need no pass of their own for it.
    if not (table.max() <= largest and table.min() >= -largest):
        refuse_non_finite(values, name)
        raise InputError(f"{name} must stay within ±{largest:g}. Use a larger unit.")
    return table


def frozen(values: Any) -> Floats:
    """A read-only float64 copy, for a field of a result."""
    copy = np.array(values, dtype=np.float64)
    copy.flags.writeable = False
    return copy
