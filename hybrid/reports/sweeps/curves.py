"""The plots of a sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hybrid.base.errors import printable
from hybrid.reports.drawing import BLUE, GREY, ORANGE, _figure, _saved
from hybrid.reports.sweeps.findings import Quantity
from hybrid.reports.sweeps.ladder import Ladder

RED = "#c4302b"
_ACROSS = 3
_MOST_MARKERS = 60
_LABEL_LENGTH = 44


def curves(ladder: Ladder, quantities: Sequence[Quantity], unsolved: Sequence[int], height: float) -> bytes:
    """A panel for each quantity. The places of `unsolved` are marked on the axis."""
    across = min(_ACROSS, len(quantities))
    down = -(-len(quantities) // across)
    with _figure(10.5, 0.7 + height * down) as figure:
        panels = figure.subplots(down, across, squeeze=False).ravel()
        for axes, quantity in zip(panels, quantities, strict=False):
            _panel(axes, ladder, quantity, set(unsolved))
        for axes in panels[len(quantities) :]:
            axes.remove()
        figure.supxlabel(_label(ladder.axis, 100), fontsize=9.5)
        entries = {
            name: line
            for axes in figure.axes
            for line, name in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        if entries:
            across = max(1, min(6, 110 // (max(map(len, entries)) + 6)))
            figure.legend(entries.values(), entries, loc="outside upper left", ncols=across)
        return _saved(figure, "svg")


def bars(names: Sequence[str], changes: Sequence[float], axis: str) -> bytes:
    with _figure(10.5, 0.9 + 0.26 * len(names)) as figure:
        axes = figure.subplots()
        drawn = axes.barh(range(len(names)), changes, 0.7, color=[ORANGE if x > 0 else BLUE for x in changes])
        axes.bar_label(drawn, [f"{change:+,.6g}" if change else "0" for change in changes], padding=3)
        axes.set_yticks(range(len(names)), [_label(name) for name in names], color="black")
        axes.set(xlabel=_label(axis, 100), ylim=(len(names) - 0.4, -0.6))
        axes.use_sticky_edges = False
        axes.margins(x=0.1)
        axes.axvline(0, color=GREY, linewidth=1)
        axes.grid(False, axis="y")
        return _saved(figure, "svg")


def _panel(axes: Any, ladder: Ladder, quantity: Quantity, unsolved: set[int]) -> None:
    for (name, line), colour in zip(ladder.lines.items(), _colours(len(ladder.lines)), strict=True):
        steps, places = map(list, zip(*line, strict=True))
        marker = "o" if len(line) <= _MOST_MARKERS else None
        label = _label(name or "nothing else") if len(ladder.lines) > 1 else None
        axes.plot(steps, quantity.values[places], color=colour, marker=marker, markersize=3.5, label=label)
    if gaps := [step for line in ladder.lines.values() for step, place in line if place in unsolved]:
        on_axis = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        axes.plot(gaps, np.zeros(len(gaps)), "x", color=RED, label="no optimum", **on_axis)
    if quantity.base == quantity.base:
        axes.axhline(quantity.base, color=GREY, linestyle="--", linewidth=1, label="base", zorder=1)
    if not quantity.spread and np.isfinite(quantity.values).any():
        # Or the solver's noise would fill the panel.
        level = float(np.nanmean(quantity.values))
        axes.set_ylim(level - (margin := max(0.1 * abs(level), 1e3 * quantity.noise)), level + margin)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 7))
    axes.set_title(_label(quantity.name), loc="right" if _has_exponent(quantity) else "left", fontsize=9.5)


def _has_exponent(quantity: Quantity) -> bool:
    """Which stands where the title would."""
    return bool(np.nanmax(np.abs([*quantity.values, quantity.base, 0.0])) >= 1e7)


def _colours(count: int) -> list[Any]:
    from matplotlib import colormaps

    return [BLUE] if count == 1 else list(colormaps["viridis"](np.linspace(0, 0.85, count)))


def _label(text: str, length: int = _LABEL_LENGTH) -> str:
    """The middle goes, since names often differ at their ends."""
    text, half = printable(text), length // 2
    return text if len(text) <= length else f"{text[: half - 1]}\N{HORIZONTAL ELLIPSIS}{text[-half:]}"
