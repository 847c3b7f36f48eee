"""Importing the libraries that come with an extra."""

import importlib
from typing import Any

from entrisk._base.errors import MissingDependencyError


def require(module: str, extra: str, purpose: str) -> Any:
    """Import `module`, or say which extra provides it. `purpose` starts the sentence."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingDependencyError(
            f"{purpose} needs {module.partition('.')[0]}, which could not be imported ({error}). "
            f"Install the extra entrisk[{extra}]: in a clone, pip install '.[{extra}]'"
        ) from error
