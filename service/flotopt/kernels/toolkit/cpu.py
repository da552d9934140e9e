"""The CPUs that kernels are compiled for. Run as a program, it names the levels of this one."""

import hashlib
import platform

_V2 = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_V4 = _V3 | {"avx512bw", "avx512cd", "avx512dq", "avx512f", "avx512vl"}
# The levels of the x86-64 psABI, fastest first, and their features in LLVM's words.
X86_LEVELS = {"x86-64-v4": _V4, "x86-64-v3": _V3, "x86-64-v2": _V2}


def levels() -> list[str]:
    """Those that this CPU can run, fastest first."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return ["generic"]
    _, features = _host()
    return [level for level, needed in X86_LEVELS.items() if needed <= features]


def own_name() -> str:
    """Differs wherever numba would compile again: with the model, or with any feature."""
    model, features = _host()
    return f"{model}-{hashlib.sha256(str(sorted(features)).encode()).hexdigest()[:8]}"


def _host() -> tuple[str, set[str]]:
    from llvmlite import binding  # 40 MB, which a process that runs no kernel is spared

    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        features = {}
    return binding.get_host_cpu_name(), {name for name, has in features.items() if has}


if __name__ == "__main__":
    print(*levels())
