"""Regular expressions that are compiled on first use. A plain file needs few of the reader's, and
compiling them all would add a twentieth to the command's time."""

import re
from typing import Any, AnyStr, cast


class _Waiting:
    def __init__(self, text: str | bytes) -> None:
        self.pattern = text

    def __getattr__(self, name: str) -> Any:
        return vars(self).setdefault(name, getattr(re.compile(self.pattern), name))


def pattern(text: AnyStr) -> re.Pattern[AnyStr]:
    """Like `re.compile`. Use the result's methods, since the functions of `re` do not take it."""
    return cast(re.Pattern[AnyStr], _Waiting(text))
