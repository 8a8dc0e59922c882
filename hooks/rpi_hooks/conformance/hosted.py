"""Checks of the plugins that need something from the product: a problem to solve, or a host."""

import inspect
import json
from collections.abc import Mapping
from typing import Any, get_args, get_type_hints

import numpy as np

from rpi_hooks.conformance.common import checking, require, require_repeatable, unchanged
from rpi_hooks.menus import Host, MenuAction, MenuOption
from rpi_hooks.methods import Block, Labelled, Method, Problem, Solver
from rpi_hooks.outputs import checked_array, checked_probabilities
from rpi_hooks.ranges import check_range, output_ranges
from rpi_hooks.rocks import Array


def check_menu_action(action: MenuAction, host: Host | None = None) -> None:
    """Check that a host can show a menu action and call it.

    Parameters
    ----------
    action : rpi_hooks.MenuAction
        The entry.
    host : rpi_hooks.Host, optional
        Options that depend on the host are checked only if one is given.

    Examples
    --------
    >>> import rpi_hooks
    >>> from rpi_hooks import conformance
    >>> action = rpi_hooks.MenuAction("hello", "Say hello", lambda host, values: host.show_message("Hello"))
    >>> conformance.check_menu_action(action)
    """
    with checking(action, MenuAction):
        require(action.label.strip(), "has no label")
        try:
            inspect.signature(action.callback).bind(host, {})
        except TypeError:
            require(False, "has a callback that does not take (host, values)")
        if host is not None:
            options = action.options_for(host)
        else:
            options = () if callable(action.options) else action.options
        require(len({option.name for option in options}) == len(options), "has two options of one name")
        for option in options:
            kinds = get_args(get_type_hints(MenuOption)["kind"])
            require(option.kind in kinds, f"has the option '{option.name}' of no known kind: {kinds}")
            require(
                option.kind != "choice" or (option.choices and option.default in (None, *option.choices)),
                f"has the option '{option.name}' without choices, or with a default that is none of them",
            )


def _cubes(solver: Solver, block: Block, problem: Problem) -> dict[str, Array]:
    """What the solver returns, with NaN outside the window."""
    with unchanged(block.seismic, block.window, block.background):
        solved: Mapping[str, Any] = solver.solve(block)
    cubes, ranges = {}, output_ranges(problem)
    for name in solver.variables:
        require(name in solved, f"lists '{name}' among its variables, and did not return it")
        if isinstance(solved[name], Labelled) and not solver.trace_wise:
            check_range(name, solved[name].values, ranges)
            continue
        leading = [len(problem.facies)] if name == "probability" else []
        leading += [problem.realizations] if name.endswith("_realizations") else []
        shape, wanted = np.shape(solved[name]), (*leading, *block.window.shape)
        require(shape == wanted, f"returned '{name}' with the shape {shape}, not {wanted}")
        checked_array(np.where(block.window, solved[name], 0), wanted, f"'{name}'")
        cubes[name] = np.where(block.window, solved[name], np.nan)
        check_range(name, cubes[name], ranges)
    if "probability" in cubes:
        checked_probabilities(
            cubes["probability"][:, block.window].T, block.window.sum(), len(problem.facies)
        )
    for name in (name[:-4] for name in cubes if name.endswith("_p10")):
        rising = [cubes[f"{name}_{end}"] for end in ("p10", "p50", "p90") if f"{name}_{end}" in cubes]
        require(not (np.diff(rising, axis=0) < -1e-6).any(), f"has percentiles of {name} out of order")
    return cubes


def check_method(method: Method, problem: Problem) -> None:
    """Check that a whole inversion method keeps its contract.

    It must return what it lists, within range. The answer must depend only on the seed, and not on the
    blocks.

    Parameters
    ----------
    method : rpi_hooks.Method
        An instance.
    problem : rpi_hooks.Problem
        Keep its survey small: a method that is not trace-wise solves all of it twice.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> from rpi_hooks import conformance
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> conformance.check_method(rpi.Registry().get("methods", "bayesian"), problem)
    """
    with checking(method, Method):
        solver = method.prepare(problem)
        for member in ("trace_wise", "variables", "summary", "solve"):
            require(
                hasattr(type(solver), member) or hasattr(solver, member), f"has a solver without {member}"
            )
        halo = getattr(solver, "halo", 0)
        rows, columns = (min(size, 4 + 2 * halo) if solver.trace_wise else size for size in problem.shape)
        block = problem.read(slice(0, rows), slice(0, columns))
        cubes = _cubes(solver, block, problem)
        for name, again in _cubes(method.prepare(problem), block, problem).items():
            require_repeatable(cubes[name], again)
        if solver.trace_wise:
            part = problem.read(slice(0, min(rows, 2 + halo)), slice(0, min(columns, 1 + halo)))
            for name, alone in _cubes(solver, part, problem).items():
                ours, theirs = alone[..., :2, :1, :], cubes[name][..., :2, :1, :]
                same = np.allclose(ours, theirs, rtol=1e-3, atol=1e-4, equal_nan=True)
                require(same, f"is trace-wise, but its '{name}' depends on how the survey is split")
        try:
            json.dumps(dict(solver.summary), default=lambda value: value.tolist())
        except (AttributeError, TypeError, ValueError):
            require(False, "has a summary that is not plain numbers, text, lists and tables")
