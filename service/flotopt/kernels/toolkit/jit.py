"""The decorators that compile kernels."""

import os
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from flotopt.kernels.toolkit import cache

Function = TypeVar("Function", bound=Callable[..., Any])

if _level := cache.shipped_level():
    os.environ.update(NUMBA_CPU_NAME=_level, NUMBA_CPU_FEATURES="")
    numba.config.reload_config()

# Without its runtime numba counts no references and can allocate nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into an entry point, and is optimised there.

    numba would optimise it and generate machine code again at every level of calls, which doubles
    the first run. These overrides are why pyproject.toml holds numba to one minor release.
    """

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnly(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


def _plain(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.types.int64 if isinstance(kind, numba.types.Integer) else kind


def _compiled(function: Function, **options: object) -> Function:
    dispatcher = numba.njit(no_rewrites=True, **_OPTIONS, **options)(function)
    template_for = dispatcher.get_call_template
    # Left alone, numba compiles a function again for each constant or size of integer it is given.
    dispatcher.get_call_template = lambda arguments, keywords: template_for(
        tuple(_plain(argument) for argument in arguments), keywords
    )
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _compiled(function, no_cpython_wrapper=True, pipeline_class=_LinkOnly)


def inlined(function: Function) -> Function:
    """Compile a kernel into each of its callers, so that lanes stay in registers."""
    return _compiled(function, no_cpython_wrapper=True, pipeline_class=_LinkOnly, forceinline=True)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    others = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
    try:
        dispatcher: Any = _compiled(function, cache=True)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = others
    stored = dispatcher._cache

    def load(signature: object, context: object) -> object:
        """numba would first import all that it needs to compile, which outlasts a design."""
        with stored._guard_against_spurious_io_errors():
            return stored._load_overload(signature, context)

    stored.load_overload = load
    return cast(Function, dispatcher)


class Locator:
    """Tells numba to file compiled code by the kernels' content, not by their path or date."""

    @classmethod
    def from_function(cls, function: object, path: str) -> "Locator":
        return cls()

    def ensure_cache_path(self) -> None:
        cache.folder().mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(cache.folder())

    def get_source_stamp(self) -> str:
        return cache.fingerprint()

    def get_disambiguator(self) -> str:
        return "kernel"
