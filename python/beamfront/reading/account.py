"""Telling the user how a table was read."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from .._atomic import PathLike
from ..errors import TableWarning
from .text import listed


@dataclass(frozen=True)
class Account:
    """Printed, it is one line, and a second if there are `doubts`."""

    rows: int
    row: str
    """What one row describes."""
    columns: tuple[str, ...]
    """What each used column was taken for, with its unit."""
    form: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    """Numbers that were ignored, and what was assumed and could be wrong."""

    def __str__(self) -> str:
        count = f"{self.rows:,} {self.row}{'s' * (self.rows != 1)}"
        parts = [f"read {count}: {', '.join(self.columns)}", *self.form]
        if unsaid := [name for name in self.ignored if not any(name in d for d in self.doubts)]:
            parts.append(f"not used: {listed(unsaid)}")
        text = "; ".join(parts) + (f"\nnote: {'; '.join(self.doubts)}" if self.doubts else "")
        return "".join(sign if sign.isprintable() or sign == "\n" else " " for sign in text)


Accounts = list[tuple[Path, Account]]
_collected: ContextVar[Accounts | None] = ContextVar("accounts", default=None)


@contextmanager
def collecting_accounts() -> Iterator[Accounts]:
    """Metrics and spaces read their own files. Within the block they report here, and not warn."""
    accounts: Accounts = []
    token = _collected.set(accounts)
    try:
        yield accounts
    finally:
        _collected.reset(token)


def give_account(path: PathLike, account: Account) -> None:
    if (accounts := _collected.get()) is None:
        warn_of_doubts(path, account.doubts, stacklevel=2)
    elif (Path(path), account) not in accounts:
        accounts.append((Path(path), account))


def warn_of_doubts(path: PathLike, doubts: tuple[str, ...], stacklevel: int) -> None:
    """`stacklevel` counts from the caller, as that of `warnings.warn` does."""
    if doubts:
        warnings.warn(f"{path}: {'; '.join(doubts)}", TableWarning, stacklevel=stacklevel + 1)
