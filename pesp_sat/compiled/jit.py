"""Compile a function with numba, and keep the result on disk where that is possible."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# All of fast-math but the promise that there are no infinities.
_FAST_MATH = {"nsz", "arcp", "contract", "reassoc"}
# Without numba's runtime (_nrt) there is no reference counting, whose atomic operations on
# shared arrays would make threads wait for each other. In return, kernels cannot allocate.
_OPTIONS = {
    "nogil": True,
    "fastmath": _FAST_MATH,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Compile on first call. The code runs without the GIL, so threads overlap."""
    # numba notices changes to the function's own file only. The name of the cache entry
    # comes from the qualified name, so a digest there covers callees in other files too.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    try:
        return cast(Function, njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder is writable: compile anew in every process
        return cast(Function, njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A small piece of a kernel, which is compiled into its callers."""
    return cast(Function, njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


@cache
def _digest(package: Path) -> str:
    """A hash of the sources that the kernels of a package are built from."""
    files = sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    sources = [file.read_bytes() for file in files]
    marks = (b"@kernel", b"@inlined", b"@intrinsic", b"(NamedTuple)", b"record_type(")
    compiled = (source for source in sources if any(mark in source for mark in marks))
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:8]
