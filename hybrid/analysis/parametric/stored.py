"""The analyses of a run, each in secure files of its own in `RUN/parametric/FINGERPRINT-QUESTION`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import recovery
from hybrid.analysis.parametric.curve import Curve, Question, curve_of
from hybrid.analysis.parametric.state import ParametricState
from hybrid.base.arrays import InconsistentError
from hybrid.base.permissions import PRIVATE, mode_after
from hybrid.base.trees import from_tree, to_tree
from hybrid.model.fingerprint import digest, fingerprint
from hybrid.model.model import Model, problem_of
from hybrid.session.summary import storage_errors
from recovery.reading import FILE_NAMES

FOLDER, SECTION = "parametric", "parametric"
_DIGITS = 16


@dataclass(frozen=True)
class StoredAnalysis:
    question: Question
    state: ParametricState


class AnalysisStore:
    """One analysis under its lock."""

    def __init__(self, store: recovery.Store, question: Question) -> None:
        self._store, self._question = store, question

    def read(self) -> ParametricState | None:
        """Raises `InconsistentError` if the files are damaged."""
        if not recovery.holds_run(self._store.folder):
            return None
        try:
            return from_tree(StoredAnalysis, self._store.read().sections.get(SECTION)).state
        except (recovery.CorruptError, recovery.MixedRunsError):
            raise InconsistentError("its files are damaged") from None

    def forget(self) -> None:
        for name in FILE_NAMES:
            (self._store.folder / name).unlink(missing_ok=True)

    def secure(self, state: ParametricState) -> None:
        self._store.write({SECTION: to_tree(StoredAnalysis(self._question, state))})


@contextmanager
def progress_in(run: Path, model: Model, question: Question) -> Iterator[AnalysisStore]:
    folder = run / FOLDER / f"{fingerprint(model)[:_DIGITS]}-{digest(to_tree(question))[:_DIGITS]}"
    files = [run / name for name in FILE_NAMES if (run / name).exists()]
    mode = min((mode_after(file, folder) & file.stat().st_mode | PRIVATE for file in files), default=PRIVATE)
    with storage_errors():
        folder.parent.mkdir(0o700 | mode | (mode & 0o444) >> 2, exist_ok=True)
        with recovery.Store(folder, mode) as store:
            yield AnalysisStore(store, question)


def stored_curves(run: Path, model: Model, most: int) -> list[Curve]:
    """Of this model, finished or not, the latest first. Those that cannot be read are left out."""
    if not (run / FOLDER).is_dir():
        return []
    curves: list[Curve] = []
    folders = (run / FOLDER).glob(f"{fingerprint(model)[:_DIGITS]}-*")
    for folder in sorted(folders, key=lambda path: -path.stat().st_mtime)[:most]:
        with suppress(recovery.RecoveryError, InconsistentError, OSError):
            analysis = from_tree(StoredAnalysis, recovery.read(folder).sections.get(SECTION))
            analysis.state.validate(problem_of(model))
            curves.append(curve_of(model, analysis.question, analysis.state))
    return curves
