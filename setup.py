"""Builds the compiled kernels; everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# HYBRID_CHECKED=1 builds the kernels with bounds checks, for fuzzing and debugging.
CHECKED = os.environ.get("HYBRID_CHECKED") == "1"
# Cython's memoryview support is compiled once, here, instead of once per kernel.
SHARED_UTILITIES = "hybrid._cython_utilities"
FLAGS = ["-O3", "-g0", "-fno-math-errno"] if os.name == "posix" else []
JOBS = os.cpu_count() or 1

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}


def kernel(source: Path) -> Extension:
    name = ".".join(source.with_suffix("").parts)
    return Extension(name, [str(source)], include_dirs=[str(source.parent)], extra_compile_args=FLAGS)


if __name__ == "__main__":
    kernels = [kernel(source) for source in sorted(Path().glob("[hmrs]*/**/*.pyx"))]
    utilities = Extension(SHARED_UTILITIES, ["hybrid/_cython_utilities.c"], extra_compile_args=FLAGS)
    setup(
        ext_modules=cythonize(
            [*kernels, utilities],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED_UTILITIES,
            nthreads=JOBS,
        ),
        options={"build_ext": {"parallel": JOBS}},
    )
