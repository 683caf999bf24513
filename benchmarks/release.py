"""An earlier release as a solver, in an environment of its own.

    python -m benchmarks.release [COMMIT]       build it, once
    python -m benchmarks.solve hard --peers release

It is kept in build/release, or where HYBRID_RELEASE says.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

COMMIT = "a933696"
ROOT = Path(__file__).parents[1]
ENVIRONMENT = Path(os.environ.get("HYBRID_RELEASE", ROOT / "build" / "release"))
PYTHON = ENVIRONMENT / "bin" / "python"
# As `solvers.run_hybrid`, after the same warming up. The alarm ends a phase that heeds no time limit.
SOLVE = """
import json, resource, signal, sys, tempfile, time
import hybrid

path, limit, threads = sys.argv[1], float(sys.argv[2]), int(sys.argv[3])
with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as folder:
    small = hybrid.Model([1, 2, 1], [[1, 1, 2], [2, 1, 1], [1, 3, 1]], [1, 1, 1])
    hybrid.solve(small, run=first, ordering="metis")
    model = hybrid.read(path)
    signal.alarm(int(limit) + 3)
    began = time.perf_counter()
    result = hybrid.solve(model, run=folder, time_limit=limit, threads=threads, relax=True)
    figures = {"seconds": time.perf_counter() - began, "iterations": result.iterations}
figures["megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(json.dumps({"status": str(result.status), "objective": result.objective, **figures}))
"""


def run_release(path, limit, threads):
    if not PYTHON.exists():
        sys.exit(f"no release in {ENVIRONMENT}; run python -m benchmarks.release")
    command = [PYTHON, "-I", "-c", SOLVE, path, str(limit), str(threads)]
    done = subprocess.run(command, capture_output=True, check=False)
    failed = {"status": "failed", "objective": None, "iterations": 0, "seconds": limit, "megabytes": 0}
    return json.loads(done.stdout) if done.returncode == 0 else failed


def build(commit):
    with tempfile.TemporaryDirectory() as source:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True)
        subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
        subprocess.run([sys.executable, "-m", "venv", "--clear", ENVIRONMENT], check=True)
        subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", source], check=True)


if __name__ == "__main__":
    build(sys.argv[1] if len(sys.argv) > 1 else COMMIT)
