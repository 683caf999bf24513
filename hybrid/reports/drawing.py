"""Plots. They are drawn on figures of their own, so a caller's pyplot and its settings are left alone."""

import importlib
import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.base.errors import InputError, printable
from hybrid.base.matrix import Matrix
from hybrid.session.history import COLUMNS, History

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hybrid.analysis.criteria import Compromise

BLUE, ORANGE, GREEN, PURPLE, GREY = "#1f6fb2", "#d9730d", "#1a8a5a", "#8a4fbf", "#667085"
IMAGE_FORMATS = "svg", "png", "pdf"
MARKS = {"revision": (PURPLE, "-"), "resume": ("#c4302b", "--"), "stage": (GREY, ":")}
PATTERN_PIXELS = 480
LABELLED_LINES, LABEL_LENGTH = 40, 24
# The plots show an error of 0, which a logarithm cannot, at this level.
FLOOR = 1e-16
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "hybrid",
    "text.parse_math": False,
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ef",
    "legend.frameon": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
}


def require(*packages: str) -> None:
    for package in packages:
        try:
            importlib.import_module(package)
        except ImportError:
            raise InputError(
                f"this needs {package}, which is in the extra `report`: in Hybrid's folder, run "
                'pip install ".[report]", or anywhere pip install Jinja2 matplotlib'
            ) from None


def format_of(path: Path) -> str:
    """The image format that a file's suffix names, once it is known that it can be drawn."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in IMAGE_FORMATS:
        raise InputError(f"{path}: a plot is written as .svg, .png or .pdf; choose one")
    require("matplotlib")
    return suffix


def convergence(history: History) -> bytes:
    """Errors above and objectives below, over the iterations of all revisions laid end to end."""
    table = dict(zip(COLUMNS, history.table().T, strict=True))
    revisions = table["revision"].astype(int)
    lengths = np.ones(1 + max([revisions.max(), *(mark.revision for mark in history.marks)]))
    np.maximum.at(lengths, revisions, table["iteration"] + 1)
    lengths[: revisions.min()] = 0
    offsets = np.cumsum(lengths) - lengths
    # A gap in the line parts the revisions.
    breaks = np.flatnonzero(np.diff(revisions)) + 1
    steps = np.insert(table["iteration"] + offsets[revisions], breaks, np.nan)
    style: dict[str, Any] = {"linewidth": 1.4, "marker": "o" if len(steps) <= 150 else None, "markersize": 3}
    with _figure(10.5, 5.6) as figure:
        errors, objectives = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        for name, colour in ("primal_residual", BLUE), ("dual_residual", ORANGE), ("gap", GREEN):
            powers = np.log10(np.maximum(np.abs(table[name]), FLOOR))
            errors.plot(
                steps, np.insert(powers, breaks, np.nan), color=colour, label=name.replace("_", " "), **style
            )
        for name, colour in ("objective", BLUE), ("dual_objective", ORANGE):
            values = np.where(np.abs(table[name]) < 1e100, table[name], np.nan)
            objectives.plot(
                steps, np.insert(values, breaks, np.nan), color=colour, label=name.replace("_", " "), **style
            )
        for kind, (colour, dashes) in MARKS.items():
            places = [
                offsets[mark.revision] + mark.iteration + (-0.5 if kind == "revision" else 0.5)
                for mark in history.marks
                if mark.kind == kind
            ]
            for axes in (errors, objectives) if places else ():
                label = kind if axes is errors else None
                axes.vlines(
                    places,
                    0,
                    1,
                    colour,
                    dashes,
                    label=label,
                    linewidth=1.1,
                    transform=axes.get_xaxis_transform(),
                )
        _powers_of_ten(errors.yaxis)
        _spread_wild_values(objectives, table)
        objectives.xaxis.get_major_locator().set_params(integer=True)
        objectives.set_xlabel(
            "iteration" + ", counted through the revisions" * bool(revisions.min() < revisions.max())
        )
        for axes in errors, objectives:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=6)
        return _saved(figure, "svg")


def magnitudes(stated: Mapping[str, Vector], scaled: Vector) -> bytes:
    """A histogram, by decades, of each kind of number; for the matrix also of its `scaled` entries."""
    logs = {name: powers for name, values in stated.items() if len(powers := _powers(values))}
    every = np.concatenate([*logs.values(), _powers(scaled)])
    edges = np.linspace(np.floor(every.min()) - 0.5, np.ceil(every.max()) + 0.5, 49)
    with _figure(5.4, 0.6 + 1.05 * len(logs)) as figure:
        for axes, name in zip(
            figure.subplots(len(logs), sharex=True, squeeze=False)[:, 0], logs, strict=True
        ):
            axes.stairs(np.histogram(logs[name], edges)[0], edges, fill=True, color=BLUE, label="as stated")
            if name == "matrix":
                axes.stairs(
                    np.histogram(_powers(scaled), edges)[0], edges, color=ORANGE, lw=1.5, label="scaled"
                )
                axes.legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2, borderpad=0)
            axes.set_title(name, loc="left", fontsize=9.5)
            axes.yaxis.get_major_locator().set_params(integer=True, nbins=3)
            _powers_of_ten(axes.xaxis)
        return _saved(figure, "svg")


def pattern(matrix: Matrix) -> bytes:
    """A PNG with a pixel for each entry, or for each block of them: darker where there are more."""
    from matplotlib.image import imsave

    entries = matrix.scipy.tocoo()
    height, width = (min(size, PATTERN_PIXELS) for size in matrix.shape)
    rows = entries.row.astype(np.int64) * height // matrix.shape[0]
    columns = entries.col.astype(np.int64) * width // matrix.shape[1]
    counts = np.bincount(rows * width + columns, minlength=height * width).reshape(height, width)
    shade = np.where(counts > 0, 0.5 + 0.5 * np.log1p(counts) / np.log1p(counts.max()), 0.0)
    image = io.BytesIO()
    pixels = (255 - shade[..., None] * (255 - np.array([18, 84, 148]))).astype(np.uint8)
    imsave(image, pixels, format="png", origin="upper")
    return image.getvalue()


def labelled_pattern(matrix: Matrix, rows: Sequence[str], columns: Sequence[str]) -> bytes:
    """A small matrix with its names: positive entries in blue, negative ones in orange."""
    with _figure(5.4, 1.6 + 0.2 * len(rows)) as figure:
        axes = figure.subplots()
        colours = np.where(matrix.data > 0, BLUE, ORANGE)
        axes.scatter(matrix.entry_columns(), matrix.indices, 36, colours, marker="s")
        for axis, names, angle in (axes.xaxis, columns, 90), (axes.yaxis, rows, 0):
            labels = [printable(name)[:LABEL_LENGTH] for name in names]
            axis.set_ticks(range(len(names)), labels, rotation=angle, fontsize=8)
        axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(rows) - 0.5, -0.5))
        return _saved(figure, "svg")


def trade_off(found: "Compromise", image_format: str) -> bytes:
    assert found.curve is not None and found.utopia is not None and found.nadir is not None
    levels: Any = np.array([(item.aspiration, item.reservation) for item in found.criteria]).T
    with _figure(7, 5) as figure:
        axes = figure.subplots()
        axes.plot(*found.curve.T, "o-", color=BLUE, markersize=4, label="efficient points")
        axes.plot(*levels.T, "--", color=GREY, linewidth=1)
        for point, label, marker, colour in (
            (found.utopia, "utopia", "*", GREEN),
            (found.nadir, "nadir", "X", GREY),
            (levels[0], "aspiration", "^", PURPLE),
            (levels[1], "reservation", "v", PURPLE),
            (found.values, "solution", "D", ORANGE),
        ):
            if point is not None:
                axes.plot(*point, marker, color=colour, markersize=8, label=label)
        axes.set_xlabel(printable(f"{found.criteria[0].name} ({found.criteria[0].sense})"))
        axes.set_ylabel(printable(f"{found.criteria[1].name} ({found.criteria[1].sense})"))
        figure.legend(loc="outside upper center", ncols=6, columnspacing=1, handletextpad=0.3)
        return _saved(figure, image_format)


@contextmanager
def _figure(width: float, height: float) -> Iterator["Figure"]:
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure((width, height), layout="constrained")


def _saved(figure: "Figure", image_format: str) -> bytes:
    image = io.BytesIO()
    anonymous = dict.fromkeys(("Creator", "Date", "Format", "Type")) if image_format == "svg" else None
    figure.savefig(image, format=image_format, dpi=150, metadata=anonymous)
    return image.getvalue()


def _powers(values: Vector) -> Vector:
    powers: Vector = np.log10(np.abs(values[np.isfinite(values) & (values != 0)]))
    return powers


def _powers_of_ten(axis: Any) -> None:
    axis.get_major_locator().set_params(integer=True)
    axis.set_major_formatter(lambda power, _: f"1e{power:.0f}" if round(power, 9) else "1")


def _spread_wild_values(axes: Any, table: Mapping[str, Vector]) -> None:
    """The first iterates can be wild, and would flatten all that follows; then the scale is logarithmic."""
    sizes = np.abs([table["objective"], table["dual_objective"]])
    sizes = np.where(sizes < 1e100, sizes, 0.0)
    last = max(sizes[:, -1].max(), 1e-9 * sizes.max())
    if sizes.max() > 20 * last:
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(last)), linscale=2)
        axes.yaxis.get_major_locator().set_params(numticks=7)
