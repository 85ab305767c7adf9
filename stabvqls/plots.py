"""The figures of `--plot`. They need the `plot` extra, and no display."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from stabvqls.kernels.lanes import LANES
from stabvqls.support.atomic import atomic_write
from stabvqls.support.errors import InputError, MissingExtraError, shortened

if TYPE_CHECKING:
    from stabvqls.groups.base import Code
    from stabvqls.questions.decoding.results import DecodeResult
    from stabvqls.sweeps.table import SweepPoint
    from stabvqls.vqls.complex.solver import ComplexResult
    from stabvqls.vqls.history import Trace

FILE_TYPES = ("png", "pdf", "svg")
MOST_TRACES = 4
MOST_CURVE_POINTS = 1200
MOST_LABELLED_NODES = 60
MOST_DRAWN_EDGES = 20_000
PAULI_COLOURS = {"X": "tab:red", "Y": "tab:green", "Z": "tab:blue"}


def require_plotting(path: str) -> None:
    """Fail now, and not after a long run."""
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise MissingExtraError("--plot", "plot") from None
    if Path(path).suffix[1:].lower() not in FILE_TYPES:
        raise InputError(f"cannot write {path}: a plot's name must end in .{', .'.join(FILE_TYPES)}")
    if not Path(path).resolve().parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist")


def plot_mod2(history: Sequence["Trace"], title: str, path: str) -> None:
    """The cost's terms, the amplitudes and γ, in a column for each of the longest descents."""
    longest = sorted(history, key=lambda trace: -trace.steps[-1])[:MOST_TRACES]
    traces = [trace for trace in history if trace in longest]
    with _figure(path, title, (max(6, 3.6 * len(traces)), 7.5)) as figure:
        grid = figure.subplots(3, len(traces), sharex="col", squeeze=False)
        for trace, (cost, amplitudes, gamma) in zip(traces, grid.T, strict=True):
            style = {"marker": "." if len(trace.steps) < 30 else "", "linewidth": 1}
            for name, values in trace.terms.items():
                cost.plot(trace.steps, values, label=name.replace("_", " "), **style)
            cost.set_title(trace.label, fontsize=10)
            _draw_amplitudes(amplitudes, trace, style)
            gamma.plot(trace.steps, trace.gamma, color="black", **style)
            gamma.set_xlabel("step")
            gamma.xaxis.get_major_locator().set_params(integer=True)
        grid[0, 0].set_ylabel("weighted cost terms")
        grid[2, 0].set_ylabel("γ")
        figure.legend(
            *grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5, fontsize=8
        )


def _draw_amplitudes(axes: Any, trace: "Trace", style: dict[str, Any]) -> None:
    """As curves, or as shades where a long search would tangle them."""
    moduli = np.abs(trace.amplitudes)
    if moduli.size <= MOST_CURVE_POINTS:
        axes.plot(trace.steps, moduli, alpha=0.7, **style)
        axes.set_ylabel("|amplitude|")
    else:
        axes.pcolormesh(trace.steps, range(moduli.shape[1]), moduli.T, cmap="Blues", vmin=0, vmax=1)
        axes.set_ylabel("unknown (dark: |amplitude| = 1)", fontsize=8)


def plot_decoding(result: "DecodeResult", path: str) -> None:
    """The cost and γ of every round, with the waves end to end, and the best solution's weight after each."""
    title = f"weight {result.weight}, by {result.method}" if result.weight is not None else str(result.status)
    with _figure(path, title, (8, 6)) as figure:
        cost, gamma = figure.subplots(2, 1, sharex=True)
        ends = np.cumsum([trace.steps[-1] for trace in result.history[::LANES]]).repeat(LANES)[
            : len(result.history)
        ]
        for trace, end in zip(result.history, ends, strict=True):
            for axes, values in ((cost, trace.cost), (gamma, trace.gamma)):
                axes.plot(
                    end - trace.steps[-1] + trace.steps, values, color="tab:blue", linewidth=0.7, alpha=0.4
                )
        found = np.array(result.round_weights, float)
        gamma.step(
            ends,
            found,
            "o-",
            where="post",
            color="black",
            label="the best weight so far, with a pair of modes as one",
        )
        gamma.set(xlabel=f"step, with {LANES} rounds side by side", ylabel="γ: the modes that are on")
        gamma.set_ylim(0)
        cost.set(ylabel="cost")
        figure.legend(loc="outside lower center")


def plot_complex(result: "ComplexResult", path: str) -> None:
    """The cost, the amplitudes' paths in the complex plane, and the L-curve."""
    with _figure(path, f"{result.status}, residual {result.residual:.2g}", (13, 4.2)) as figure:
        cost, plane, curve = figure.subplots(1, 3)
        start = 0
        for trace in result.history:
            cost.semilogy(
                start + trace.steps,
                np.minimum.accumulate(trace.cost).clip(1e-20),
                linewidth=1,
                label=trace.label,
            )
            start += trace.steps[-1]
        cost.set(xlabel="step", ylabel="lowest cost so far")
        cost.legend(fontsize=6, ncols=2)

        paths = np.vstack(
            [
                trace.amplitudes[trace.cost <= np.minimum.accumulate(trace.cost)]
                for trace in result.history
                if trace.label != "refinement"
            ]
        )
        plane.plot(paths.real, paths.imag, linewidth=0.8, alpha=0.8)
        plane.plot(result.x.real[: paths.shape[1]], result.x.imag[: paths.shape[1]], "k*", label="x")
        plane.set(xlabel="Re", ylabel="Im", title="amplitudes")
        plane.set_aspect("equal", "datalim")
        plane.legend()

        curve.set(xlabel="relative residual", ylabel="‖x‖", title="L-curve")
        if result.path:
            _, residuals, norms = np.array(result.path).T
            curve.plot(residuals, norms, "o-")
            curve.set_xscale("log" if residuals.max() > 10 * residuals.min() > 0 else "linear")
            curve.set_yscale("log" if norms.max() > 10 * norms.min() > 0 else "linear")
            for point in result.path:
                if point.delta == result.delta:
                    curve.plot(
                        point.residual,
                        point.norm,
                        "k*",
                        markersize=14,
                        label=f"chosen: δ = {point.delta:.3g}",
                    )
                    curve.legend()
            for point in (result.path[0], result.path[-1]):
                curve.annotate(f" δ = {point.delta:g}", (point.residual, point.norm), fontsize=8)
        else:
            curve.text(0.5, 0.5, "the Tikhonov branch did not run", ha="center", transform=curve.transAxes)


def plot_tanner_graph(code: "Code", title: str, path: str) -> None:
    import networkx as nx

    if code.to_sparse().nnz > MOST_DRAWN_EDGES:
        raise InputError(f"the Tanner graph has over {MOST_DRAWN_EDGES:,} edges, which is too many to draw")
    graph = code.to_tanner_graph()
    is_small = len(graph) <= MOST_LABELLED_NODES
    if is_small:
        sizes = {"qubit": code.n, "generator": len(graph) - code.n}
        places: Any = {(kind, i): ((i + 0.5) / sizes[kind], kind == "generator") for kind, i in graph}
    else:
        places = nx.spring_layout(graph, pos=nx.spectral_layout(graph), seed=0, iterations=30)
    with _figure(path, title, (9, 4) if is_small else (9, 9)) as figure:
        axes = figure.subplots()
        for letter, colour in PAULI_COLOURS.items():
            if edges := [edge for edge in graph.edges if graph.edges[edge]["pauli"] == letter]:
                nx.draw_networkx_edges(
                    graph, places, edges, edge_color=colour, alpha=0.6, label=letter, ax=axes
                )
        for kind, shape, colour in (("qubit", "o", "white"), ("generator", "s", "lightgrey")):
            nodes = [node for node in graph if node[0] == kind]
            style: dict[str, Any] = {"node_shape": shape, "node_color": colour, "edgecolors": "black"}
            nx.draw_networkx_nodes(
                graph, places, nodes, 220 if is_small else 14, label=kind, ax=axes, **style
            )
        if is_small:
            nx.draw_networkx_labels(graph, places, {node: node[1] for node in graph}, font_size=8, ax=axes)
        axes.set_axis_off()
        figure.legend(loc="outside lower center", ncols=5, markerscale=0.6 if is_small else 2)


def plot_sweep(points: Sequence["SweepPoint"], path: str) -> None:
    """Success, steps and photons, against the noise setting with the most values, or else against the code."""
    rows = [{"code": p.code, "query": p.query, "optimizer": p.optimizer, **asdict(p.noise)} for p in points]
    counts = {key: len({row[key] for row in rows}) for key in rows[0]}
    varied_noise = [key for key in asdict(points[0].noise) if counts[key] > 1]
    across = max(varied_noise, key=counts.__getitem__, default="code")
    ticks = list(dict.fromkeys(row[across] for row in rows))
    is_numeric = across != "code" and None not in ticks
    curves: dict[str, list[tuple[float, SweepPoint]]] = {}
    for row, point in zip(rows, points, strict=True):
        varying = [(key, value) for key, value in row.items() if counts[key] > 1 and key != across]
        label = ", ".join(
            shortened(value) if isinstance(value, str) else f"{key} {value}" for key, value in varying
        )
        curves.setdefault(label, []).append((row[across] if is_numeric else ticks.index(row[across]), point))

    has_photons = any(point.mean_photons_sent for point in points)
    with _figure(path, "", (12 if has_photons else 9, 4)) as figure:
        panels = figure.subplots(1, 2 + has_photons)
        handles = []
        for number, curve in enumerate(curves.values()):
            places, cells = zip(*sorted(curve, key=lambda pair: pair[0]), strict=True)
            # Side by side at each label, so that equal values do not hide each other.
            xs = np.array(places) + (0 if is_numeric else 0.3 * ((number + 0.5) / len(curves) - 0.5))
            rates = np.array([cell.successes / cell.runs for cell in cells])
            errors = np.abs(np.array([cell.interval for cell in cells]).T - rates)
            style = "o-" if across != "code" else "o"
            handles.append(panels[0].errorbar(xs, rates, errors, fmt=style, capsize=3, markersize=4))
            panels[1].plot(xs, [cell.mean_steps for cell in cells], style, markersize=4)
            if has_photons:
                panels[2].plot(xs, [cell.mean_photons_sent or np.nan for cell in cells], style, markersize=4)
        names = ["share decided, with 95% interval", "mean steps", "mean photons sent"]
        for axes, name in zip(panels, names, strict=False):
            axes.set(xlabel=across.replace("_", " "), ylabel=name)
            if not is_numeric:
                labels = [shortened(str(tick or "exact")).replace("$", r"\$") for tick in ticks]
                axes.set_xticks(range(len(ticks)), labels, rotation=30, ha="right")
            elif across == "shots":
                axes.set_xscale("log")
        panels[0].set_ylim(-0.03, 1.03)
        for axes in panels[1:] if all(point.mean_steps for point in points) else ():
            axes.set_yscale("log")
        if len(curves) > 1:
            labels = [" " + label.replace("$", r"\$") for label in curves]
            figure.legend(handles, labels, loc="outside lower center", ncols=min(4, len(curves)), fontsize=9)


@contextmanager
def _figure(path: str, title: str, size: tuple[float, float]) -> Iterator[Any]:
    from matplotlib.figure import Figure

    figure = Figure(size, dpi=110, layout="constrained")
    if title:
        figure.suptitle(title, parse_math=False)
    yield figure
    with atomic_write(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower())
