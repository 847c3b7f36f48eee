"""What every study is made of: seeded tasks, and tables of their results."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import entrisk as er

Row: TypeAlias = dict[str, Any]
Tables: TypeAlias = dict[str, list[Row]]
"""Tables by the suffix of their file's name."""


@dataclass(frozen=True)
class Task:
    """A call whose result is JSON, and depends on nothing but the arguments."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    @property
    def key(self) -> str:
        """Differs whenever the result could, so that a journal never mixes settings."""
        return _digest(er.__version__, self.function.__name__, self.arguments).hex()


def seed_of(*identity: object) -> int:
    """A seed that does not depend on where, or in what order, tasks are run."""
    return int.from_bytes(_digest(*identity)[:8], "big")


def _digest(*identity: object) -> bytes:
    return hashlib.blake2b(repr(identity).encode(), digest_size=16).digest()


@dataclass(frozen=True, kw_only=True)
class Design:
    """A study at one size."""

    sizes: tuple[int, ...]
    methods: tuple[str, ...]
    instances: int
    match_instances: int | None = None
    """The slow `bs-match` runs on this many of the first instances. None is all."""

    draw: Callable[[Tables], Mapping[str, Any]]
    """Makes the figures, by the suffix of their file's name."""

    def methods_of(self, instance: int) -> list[str]:
        """The methods that run on an instance."""
        matched = self.match_instances is None or instance < self.match_instances
        return [method for method in self.methods if matched or method != "bs-match"]

    def tasks(self) -> list[Task]:
        """All the work, in the order best done."""
        raise NotImplementedError

    def tables(self, results: Mapping[Task, Any]) -> Tables:
        """Tidy tables of the results, one of them with the suffix `-summary`."""
        raise NotImplementedError

    def headline(self) -> Sequence[str]:
        """The columns of the summary that the command prints."""
        raise NotImplementedError


def grouped(rows: Iterable[Row], *columns: str) -> dict[Any, list[Row]]:
    """Rows by their value in one column, or their values in several, in order of appearance."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        key = tuple(row[name] for name in columns)
        groups.setdefault(key if len(key) > 1 else key[0], []).append(row)
    return groups


def column(rows: Iterable[Row], name: str) -> list[Any]:
    """One column of a table."""
    return [row[name] for row in rows]
