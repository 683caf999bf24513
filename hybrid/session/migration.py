"""Sections of format versions 1 and 2, brought up to date as they are read."""

from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.base.arrays import InconsistentError
from hybrid.base.status import Status
from hybrid.base.trees import from_tree, to_tree
from hybrid.engine import restart
from hybrid.model.details import infinity_for
from hybrid.session.history import History
from hybrid.session.journal import Entry, Journal, KeptPoints, validate_entry
from hybrid.session.region import Region
from hybrid.session.summary import Summary

_BOUNDS = "row_lower", "row_upper", "lower", "upper"
_CONCURRENT = {"ipm": "barrier", "simplex": "simplex", "alm": "multipliers"}


def upgraded(sections: dict[str, Any]) -> dict[str, Any]:
    if "findings" not in sections:
        return sections
    try:
        return _from_version_2(_from_version_1(sections))
    except (LookupError, TypeError, AttributeError) as error:
        raise InconsistentError(f"a part of an older format is missing or misshapen: {error}") from None


def withdraw_wrong_answer(region: Region) -> None:
    """The releases of those formats let some wrong claims through. Such a run is taken as unfinished."""
    answer = region.state.answer
    if answer is not None and not restart.passes_again(region.problem, region.options, answer):
        region.state.answer, region.state.start, region.summary.status = None, None, Status.STOPPED
        region.warnings += (
            f"an earlier release called this model {answer.status}, which does not pass the check; "
            "`hybrid resume` solves it again",
        )


def _from_version_2(sections: dict[str, Any]) -> dict[str, Any]:
    """Version 2 had the sections `findings` and `state`, and the set-up named the state's method."""
    evidence = _renamed(sections["findings"]["findings"], doubts="passes")
    evidence["tried"] = [_renamed(plan, lean="matrix_free") for plan in evidence["tried"]]
    provisional = evidence.get("provisional")
    if provisional is not None and provisional["status"] == "stopped":  # which stood for a feasible point
        evidence |= {"provisional": None, "feasible": provisional["point"]["x"]}
    setup, state = sections["setup"]["setup"], sections["state"]
    if setup is not None:
        setup = setup | {"plan": _renamed(setup["plan"], lean="matrix_free")}
        method = "concurrent" if setup.pop("is_contest", False) else setup["plan"]["method"]
        state = state and _method_state(method, state)
    engine = {"is_overdue": evidence.pop("is_overdue", False), "answer": sections["findings"]["answer"]}
    engine |= {"evidence": evidence, "method_state": setup and state}
    head = sections["journal"]
    starts = {"start": with_upgraded_start(sections["start"])}
    if "remains" in head:
        starts["journal"] = head | {"remains": with_upgraded_start(head["remains"])}
    return sections | starts | {"engine": engine, "setup": {"setup": setup}, "origin": {}}


def with_upgraded_start(tree: dict[str, Any]) -> dict[str, Any]:
    """For a tree with a field `start`. Up to version 2, two of the barrier's figures had other keys."""
    start = tree.get("start")
    if not (isinstance(start, dict) and isinstance(start.get("figures"), dict)):
        return tree
    keys = {f"ipm.{name}_reach": f"ipm.{name}_size_bound" for name in ("slack", "dual")}
    return tree | {"start": start | {"figures": _renamed(start["figures"], **keys)}}


def _method_state(method: str, state: dict[str, Any]) -> dict[str, Any]:
    if method == "concurrent":
        state = _renamed(state, is_handed_on="has_restarted_barrier", leader="winner")
        members = {name: state.pop(key) for name, key in _CONCURRENT.items()}
        state["members"] = [_method_state(name, own) for name, own in members.items() if own is not None]
    if method == "alm":
        state = _multiplier_state(state)
    if method == "ipm":
        state = _barrier_state(state)
    if method in ("simplex", "crossover"):
        state = _simplex_state(state)
    return {"tag": method, "value": state}


def _barrier_state(state: dict[str, Any]) -> dict[str, Any]:
    if "watch" in state:
        state = state | {"watch": _renamed(state["watch"], records="least_measures", idle="since_progress")}
    state = _renamed(state, watch="stall_detector", reach="size_bounds", retreats="recentrings")
    state = _renamed(state, tightening="tolerance_factor", boost="regularization_factor")
    return _renamed(state, is_lingering="needs_extra_iteration")


def _multiplier_state(state: dict[str, Any]) -> dict[str, Any]:
    state = _renamed(state, record="reference_error")
    if conjugate := state.get("conjugate"):
        state["conjugate"] = _renamed(conjugate, bend="hessian_product")
    if halpern := state.get("halpern"):
        halpern = _renamed(halpern, record="reference_error", record_iterations="reference_iterations")
        state["halpern"] = _renamed(halpern, next_review="next_restart_test")
    return state


def _simplex_state(state: dict[str, Any]) -> dict[str, Any]:
    state = _renamed(state, reviews="checks", ahead="reported_pivots")
    state = _renamed(state, primal_noise="primal_rounding", dual_noise="dual_rounding")
    state = _renamed(state, primal_leeway="primal_tolerance_factor", dual_leeway="dual_tolerance_factor")
    return state | {"phase": "optimality check"} if state.get("phase") == "review" else state


def _renamed(tree: dict[str, Any], **new_names: str) -> dict[str, Any]:
    return {new_names.get(name, name): value for name, value in tree.items()}


def _from_version_1(sections: dict[str, Any]) -> dict[str, Any]:
    """Version 1 listed every entry in the section `journal`, and had one history for all revisions."""
    trees = sections["journal"].get("journal")
    if not isinstance(trees, list):
        return sections
    history, summary = from_tree(History, sections["history"]), from_tree(Summary, sections["summary"])
    history.validate()
    entries = [_entry(tree, history.of_revision(revision)) for revision, tree in enumerate(trees)]
    made = [*(entry.summary for entry, _ in entries), summary][1:]
    journal = Journal()
    for (entry, remains), after in zip(entries, made, strict=True):
        validate_entry(entry, remains, after)
        journal = journal.appended(entry, remains)
    current = to_tree(history.of_revision(summary.revision))
    return _with_its_bounds(sections, [entry for entry, _ in entries]) | {
        "journal": to_tree(journal.head),
        "ledger": journal.entries,
        "history": current,
    }


def _with_its_bounds(sections: dict[str, Any], entries: list[Entry]) -> dict[str, Any]:
    """Bounds were finite up to 1e30. A run that has such a one, in any revision, keeps it."""
    model = sections["model"]["model"]
    patches = [entry.reversal.by_row | entry.reversal.by_column for entry in entries]
    bounds = [model.get(name) for name in _BOUNDS]
    bounds += [named[name].values for named in patches for name in _BOUNDS if name in named]
    infinity = infinity_for(*(side for side in bounds if isinstance(side, np.ndarray)))
    for entry in entries:
        entry.reversal.details = replace(entry.reversal.details, infinity=infinity)
    return sections | {"model": {"model": model | {"details": model["details"] | {"infinity": infinity}}}}


def _entry(tree: Any, history: History) -> tuple[Entry, KeptPoints]:
    own = {**tree}
    remains = from_tree(KeptPoints, {name: own.pop(name, None) for name in ("start", "optimum")})
    return from_tree(Entry, own | {"history": to_tree(history)}), remains
