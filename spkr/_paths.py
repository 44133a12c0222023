"""The type of a path as users give it."""

from os import PathLike
from typing import TypeAlias

AnyPath: TypeAlias = str | PathLike[str]
