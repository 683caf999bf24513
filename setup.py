"""Builds the compiled kernels; everything else about the package is in pyproject.toml.

Each `.pyx` is one extension module, which includes the small `.pxi` files that hold its loops.
"""

import os
import sys
from itertools import count
from pathlib import Path

from Cython.Build import cythonize
from Cython.Compiler import Options
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# HYBRID_CHECKED=1 builds the kernels with bounds checks, for fuzzing and debugging.
CHECKED = os.environ.get("HYBRID_CHECKED") == "1"
# The Makefile installs without the kernels, and builds them in place, where it can show progress.
WITHOUT_KERNELS = os.environ.get("HYBRID_WITHOUT_KERNELS") == "1"
# Cython's memoryview support is compiled once, here, instead of once per module.
SHARED_UTILITIES = "hybrid.base._cython_utilities"
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-Wno-unused-function"] if os.name == "posix" else []
JOBS = os.cpu_count() or 1

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}


class BuildWithProgress(build_ext):
    def build_extensions(self) -> None:
        self._done = count(1)
        # The longest first, so that no core is left waiting for one at the end.
        self.extensions.sort(key=lambda extension: -Path(extension.sources[0]).stat().st_size)
        super().build_extensions()

    def build_extension(self, ext: Extension) -> None:
        super().build_extension(ext)
        sys.stdout.write(f"[{next(self._done)}/{len(self.extensions)}] Built {ext.name}\n")
        sys.stdout.flush()


def extension(name: str, source: Path) -> Extension:
    headers = [path.as_posix() for path in source.parent.rglob("*.h")]
    return Extension(name, [source.as_posix()], extra_compile_args=FLAGS, depends=headers)


def extensions() -> list[Extension]:
    # The files of a module share one namespace, and Cython only warns of a name that is declared twice.
    Options.warning_errors = True
    sources = {".".join(path.with_suffix("").parts): path for path in sorted(Path("hybrid").rglob("*.pyx"))}
    sources[SHARED_UTILITIES] = Path(*SHARED_UTILITIES.split(".")).with_suffix(".c")
    return cythonize(
        [extension(name, path) for name, path in sources.items()],
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED_UTILITIES,
        nthreads=JOBS if sys.platform == "linux" else 0,  # elsewhere a child would run this file again
    )


if __name__ == "__main__":
    setup(
        ext_modules=[] if WITHOUT_KERNELS else extensions(),
        cmdclass={"build_ext": BuildWithProgress},
        options={"build_ext": {"parallel": JOBS}},
    )
