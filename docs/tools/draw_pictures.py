"""Draw the manual's pictures: `python docs/tools/draw_pictures.py [NAME ...]`. Their data come from the pages' code."""

import contextlib
import functools
import re
import shutil
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import attrs
import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

import cutplane
from cutplane.builtin import Central
from cutplane.plugin import Cut, Matrix, Run, Vector
from cutplane.study import Study, Trace

DOCS = Path(__file__).parents[1]
IMAGES = DOCS / "images"
BLUE, PALE_BLUE, RED, PALE_RED, GREY = "#0072B2", "#CFE5F3", "#D55E00", "#F5C9A8", "#777777"
WIDTH = 8.0
"""Inches. At this width, the pictures' text is about as large as the page's."""
STYLE = {"font.size": 9.5, "axes.titlesize": 9.5, "axes.spines.top": False, "axes.spines.right": False}
SCRATCH = tempfile.TemporaryDirectory()
"""Where the pages' code writes its files."""


@functools.cache
def page(name: str, heading: str = "") -> SimpleNamespace:
    """The variables that a page's code leaves behind; with a heading, those of the first block after it."""
    text = (DOCS / name).read_text(encoding="utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", text[text.index(heading) :], re.DOTALL | re.MULTILINE)
    variables: dict[str, Any] = {"__name__": "__main__"}
    folder = Path(SCRATCH.name)
    with contextlib.chdir(folder):
        exec("\n".join(blocks[:1] if heading else blocks), variables)
    return SimpleNamespace(**variables | {"folder": folder})


def panels(count: int = 1, height: float = 2.9, width: float = WIDTH) -> tuple[Figure, list[Axes]]:
    figure = Figure((width, height), layout="constrained")
    return figure, [figure.add_subplot(1, count, place + 1) for place in range(count)]


@attrs.frozen
class Recording:
    """The central cut rule, noting the region before each cut."""

    steps: list[tuple[Matrix, Vector]]
    run: Any = None

    def start(self, run: Run) -> "Recording":
        return Recording(self.steps, run)

    def apply(self, cut: Cut) -> bool:
        self.steps.append((self.run.region.vertices().copy(), cut.normal.copy()))
        return Central().start(self.run).apply(cut)


def shrinking() -> Figure:
    tutorial, steps = page("tutorial.md"), list[tuple[Matrix, Vector]]()
    best = cutplane.solve(tutorial.problem, cutplane.Method(cut_rule=Recording(steps))).x
    shown = range(5)
    corners = np.concatenate([vertices for vertices, _ in steps[: shown[-1] + 2]])
    low, high = corners.min(axis=0) - 0.3, corners.max(axis=0) + 0.3
    areas = np.array([abs(np.linalg.det(vertices[1:] - vertices[0])) for vertices, _ in steps])
    figure, row = panels(len(shown), height=2.1)
    for axes, step in zip(row, shown, strict=True):
        vertices, normal = steps[step]
        centre, across = vertices.mean(axis=0), 50 * normal / np.linalg.norm(normal)
        along = np.array([-across[1], across[0]])
        for earlier, _ in steps[:step]:
            axes.add_patch(Polygon(earlier, fill=False, edgecolor="#D0D0D0", linewidth=0.6))
        region = axes.add_patch(Polygon(vertices, facecolor=PALE_BLUE, edgecolor=BLUE))
        removed = Polygon([centre - along, centre + along, centre + across], color=PALE_RED, linewidth=0)
        axes.add_patch(removed).set_clip_path(region)
        axes.plot(*np.transpose([centre - along, centre + along]), color=RED, linewidth=1.6, clip_path=region)
        axes.add_patch(Polygon(steps[step + 1][0], fill=False, edgecolor="black", linestyle="--", linewidth=0.8))
        axes.plot(*centre, "o", color=RED, markersize=3)
        axes.plot(*best, "*", color="black", markersize=6)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_title(f"step {step + 1}: area {areas[step] / areas[0]:.0%}")
        axes.set_axis_off()
    keys = {
        "region": Patch(facecolor=PALE_BLUE, edgecolor=BLUE),
        "cut through the centre": Line2D([], [], color=RED, marker="o", markersize=3),
        "discarded": Patch(color=PALE_RED),
        "next region": Line2D([], [], color="black", linestyle="--", linewidth=0.8),
        "optimum": Line2D([], [], color="black", marker="*", linestyle=""),
    }
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def cuts() -> Figure:
    x, asked = np.linspace(-2.2, 2.4, 461), np.array([-1.6, 0.9, 1.9])
    curve, values, slopes = x**2 / 2 + abs(x) / 2, asked**2 / 2 + abs(asked) / 2, asked + np.sign(asked) / 2
    lines = values + slopes * (x[:, None] - asked)
    bound, best = lines.max(axis=1).min(), values.min()
    figure, [axes] = panels(width=6.5)
    axes.plot(x, curve, color="black", label="objective")
    axes.plot(x, lines, color=BLUE, linewidth=0.9, label=["cuts", None, None])
    axes.plot(asked, values, "o", color=BLUE, label="the oracle's answers")
    for height, name in [(best, "value"), (bound, "bound")]:
        axes.axhline(height, color=RED, linestyle=":", linewidth=1)
        axes.text(2.45, height, name, color=RED, va="center")
    axes.annotate("", (2.1, best), (2.1, bound), arrowprops={"arrowstyle": "<->", "color": RED})
    axes.text(2.05, (best + bound) / 2, "gap", color=RED, ha="right", va="center")
    axes.set(xlim=(-2.2, 2.4), ylim=(-1.3, 3.6), xticks=[], yticks=[], xlabel="x")
    axes.legend(loc="upper center", frameon=False)
    return figure


STEPS = [
    ("Is it time to stop?", "stopping rules", "cutplane_stopping_rules"),
    ("Drop the rows that cannot matter", "schedule, pruner", "cutplane_schedules\ncutplane_pruners"),
    ("Pick a point, given the centre", "query rule", "cutplane_query_rules"),
    ("Does it violate a bound or a row?", "selector", "cutplane_selectors"),
    ("Do the models of a Sum reject it?", "sum rule", "cutplane_sum_rules"),
    ("Call the objective", "your oracle", ""),
    ("Cut, and shrink the region", "cut rule, localizer", "cutplane_cut_rules\ncutplane_localizers"),
]


def loop() -> Figure:
    figure, [axes] = panels(height=4.9)
    left, right, half, last = 0.6, 4.3, 0.3, len(STEPS) - 1

    def arrow(*points: tuple[float, float]) -> None:
        axes.plot(*np.transpose(points[:-1]), color="black", linewidth=1)
        style = {"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", points[-1], points[-2], arrowprops=style)

    for y, (action, part, hook) in enumerate(STEPS):
        box = [(left, y - half), (right, y - half), (right, y + half), (left, y + half)]
        axes.add_patch(Polygon(box, facecolor=PALE_BLUE if hook else PALE_RED, edgecolor=BLUE if hook else RED))
        axes.text(left + 0.15, y, f"{y + 1}.  {action}", va="center")
        axes.text(5.9, y, part, va="center", color=BLUE if hook else RED)
        axes.text(7.7, y, hook, va="center", family="monospace", size=9)
        if y < last:
            arrow((2.45, y + half), (2.45, y + 1 - half))
        if action.endswith("?"):
            axes.text(2.55, y + 0.5, "no", va="center", color=GREY)
            axes.text(right + 0.1, y - 0.08, "yes", color=GREY)
    arrow((right, 0), (4.9, 0))
    axes.text(4.95, 0, "result", va="center")
    axes.plot([right, 5.0], [4, 4], color="black", linewidth=1)
    arrow((right, 3), (5.0, 3), (5.0, last), (right, last))
    arrow((left, last), (0.1, last), (0.1, 0), (left, 0))
    axes.text(5.9, -0.65, "who decides", weight="bold")
    axes.text(7.7, -0.65, "hook", weight="bold")
    axes.set(xlim=(0, 10), ylim=(last + 0.45, -0.9))
    axes.set_axis_off()
    return figure


def fit() -> Figure:
    example = page("examples.md")
    figure, [axes] = panels(width=6.5)
    axes.plot(example.times, example.readings, ".", color=GREY, markersize=4)
    squares = np.linalg.lstsq(example.A, example.readings)[0]
    axes.plot(example.times, example.A @ example.fit.x, color=BLUE, linewidth=2, label="least absolute errors")
    axes.plot(example.times, example.A @ squares, "--", color=RED, linewidth=2, label="least squares")
    axes.set(xlabel="time", ylabel="reading")
    axes.legend(frameon=False)
    return figure


def dual() -> Figure:
    example, trace = page("examples.md"), Trace()
    cutplane.solve(example.pricing, callback=trace)
    figure, (rise, loads) = panels(2)
    rise.axhline((example.cost * example.plan).sum(), color=GREY, linestyle="--", label="cost of the recovered plan")
    rise.step(*(trace.columns()[name] for name in ("objective_calls", "value")), BLUE, where="post", label="best value")
    rise.set(xlabel="calls of the dual function", ylabel="cost")
    rise.legend(frameon=False, loc="lower right")
    machines = np.arange(1, 6)
    unpriced = example.dual(np.zeros(5))[2]
    for shift, plan, color, label in [(-0.2, unpriced, RED, "no prices"), (0.2, example.plan, BLUE, "recovered")]:
        loads.bar(machines + shift, (example.load * plan).sum(axis=1), 0.4, color=color, label=label)
    loads.axhline(example.capacity[0], color="black", linestyle=":", label="capacity")
    loads.set(xlabel="machine", ylabel="load", ylim=(0, 300))
    loads.legend(frameon=False, ncols=3, loc="upper center", columnspacing=1, handlelength=1.2)
    return figure


def chebyshev() -> Figure:
    nearest, t = page("examples.md").nearest, np.linspace(-1, 1, 401)
    fitted = np.polynomial.Polynomial(nearest.x[:5])(t)
    figure, (curves, errors) = panels(2)
    curves.plot(t, t**5, color="black", label="t⁵")
    curves.plot(t, fitted, "--", color=BLUE, label="nearest polynomial of degree 4")
    curves.set(xlabel="t")
    curves.legend(frameon=False)
    errors.plot(t, fitted - t**5, color=BLUE)
    errors.hlines([-nearest.value, nearest.value], -1, 1, color=RED, linestyle=":")
    errors.set(xlabel="t", ylabel="error")
    errors.set_yticks([-1 / 16, 0, 1 / 16], ["−1/16", "0", "1/16"])
    return figure


def pentagon() -> Figure:
    trace = Trace()
    result = cutplane.solve(page("examples.md").splitting, "default", callback=trace)
    figure, (graph, fall) = panels(2)
    angles, groups = 2 * np.pi * np.arange(5) / 5, np.arange(5) % 2
    corners = np.column_stack([np.sin(angles), np.cos(angles)])
    for corner in range(5):
        crosses = groups[corner] != groups[corner - 1]
        graph.plot(*corners[[corner - 1, corner]].T, "-" if crosses else ":", color="black" if crosses else GREY)
    for group, (color, marker) in enumerate([(BLUE, "o"), (RED, "s")]):
        graph.plot(*corners[groups == group].T, marker, color=color, markersize=12)
    graph.set(aspect="equal", title="four edges join the two groups")
    graph.margins(0.1)
    graph.set_axis_off()
    columns = trace.columns()
    fall.step(columns["iterations"], columns["value"], BLUE, where="post", label="best value")
    fall.axhline(result.value, color=GREY, linestyle="--", label=f"optimum, {result.value:.3f}")
    fall.set(xlabel="iterations of the method default", ylabel="bound on the number of edges")
    fall.legend(frameon=False)
    return figure


def benders() -> Figure:
    example, totals = page("sums.md", "## Benders decomposition"), list[float]()
    trace = Trace()

    def record(progress: cutplane.Progress) -> None:
        trace(progress)
        if progress.objective_calls > len(totals):
            totals.append(progress.last_cut.point.sum())

    result = cutplane.solve(example.benders, callback=record)
    needed, tried, rounds = example.demands.sum(axis=1).max(), np.array(totals), np.arange(1, len(totals) + 1)
    is_short = tried < needed - 1e-6
    figure, (capacity, cost) = panels(2, height=3.4)
    capacity.axhline(needed, color=GREY, linestyle="--", label="the largest total demand")
    capacity.plot(rounds[is_short], tried[is_short], "x", color=RED, label="too little: a feasibility cut")
    capacity.plot(rounds[~is_short], tried[~is_short], "o", color=BLUE, markersize=4, label="enough: cuts on the costs")
    capacity.set(ylabel="total capacity tried")
    cost.axhline(result.bound, color=GREY, linestyle="--", label="the bound that is proved")
    cost.step(*(trace.columns()[name] for name in ("objective_calls", "value")), BLUE, where="post", label="best value")
    cost.set(ylabel="expected cost", xlim=capacity.get_xlim())
    for axes in (capacity, cost):
        axes.set(xlabel="round")
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1))
    return figure


def planning() -> Figure:
    example = page("benders.md")
    colors = {"wind": BLUE, "solar": "#F0C442", "gas": GREY, "battery": "#009E73"}
    figure = Figure((WIDTH, 4.0), layout="constrained")
    grid = figure.subplot_mosaic([["built", "dispatch"], ["built", "price"]], width_ratios=[1, 3], height_ratios=[2, 1])
    built, dispatch, price = grid["built"], grid["dispatch"], grid["price"]
    built.bar(list(colors), example.capacities[list(colors)], color=list(colors.values()))
    built.set(ylabel="capacity, MW")
    built.tick_params("x", rotation=45)
    shown = example.dispatch[list(colors)].iloc[: 2 * 56]
    days = np.arange(len(shown)) / 8
    dispatch.stackplot(days, shown.clip(lower=0).T, colors=list(colors.values()), labels=list(colors), step="post")
    dispatch.fill_between(days, shown["battery"].clip(upper=0), color=colors["battery"], step="post", linewidth=0)
    dispatch.step(days, shown.sum(axis=1), "black", where="post", linewidth=0.9, label="demand")
    dispatch.set(ylabel="dispatch, MW")
    dispatch.legend(frameon=False, ncols=5, loc="lower left", bbox_to_anchor=(0, 1), columnspacing=1, handlelength=1.2)
    price.step(days, example.prices.iloc[: len(shown)], RED, where="post")
    price.set(xlabel="day", ylabel="euros per MWh")
    for axes in (dispatch, price):
        axes.axvline(7, color="black", linestyle=":", linewidth=1)
        axes.set(xlim=(0, days[-1]))
    return figure


def path() -> Figure:
    example = page("warm-starts.md")
    figure, (coefficients, calls) = panels(2)
    coefficients.plot(example.penalties, [result.x for result in example.path], color=BLUE, linewidth=1.2)
    coefficients.set(xlabel="penalty", ylabel="coefficients")
    for results, color, label in [(example.cold, RED, "cold"), (example.path, BLUE, "warm")]:
        calls.plot(example.penalties, [result.term_calls for result in results], ".-", color=color, label=label)
    calls.set(xlabel="penalty", ylabel="calls of the loss", ylim=(0, None))
    calls.legend(frameon=False)
    return figure


def sweep() -> Figure:
    table = page("warm-starts.md").sweep
    prices, label = table["euros per tonne"], "price of CO2, euros per tonne"
    figure, (emissions, rounds) = panels(2)
    emissions.plot(prices, table["kilotonnes"], "o-", color=BLUE)
    emissions.set(xlabel=label, ylabel="kilotonnes of CO2 a year", ylim=(0, None))
    rounds.bar(prices, table["rounds"], width=16, color=[RED] + [BLUE] * (len(table) - 1))
    rounds.set(xlabel=label, ylabel="rounds", title="only the first solve starts cold")
    return figure


def variant() -> Figure:
    """The first recipe beside the selector that it replaces, on rows whose sizes differ by up to a million times."""
    ours = page("recipes.md", "## Cut on the deepest row").method
    random = np.random.default_rng(0)
    sizes = 10 ** random.uniform(-3, 3, 500)
    rows = cutplane.Linear(random.normal(size=(500, 20)) * sizes[:, None], sizes)
    problem = cutplane.Problem(random.normal(size=20), [rows], bounds=(-10, 10))
    figure, [axes] = panels(width=6.5)
    for method, color, label in [("default+max-residual", RED, "largest residual"), (ours, BLUE, "deepest row")]:
        trace = Trace()
        result = cutplane.solve(problem, method, callback=trace)
        columns = trace.columns()
        axes.step(columns["iterations"], columns["value"] - result.bound, color, where="post", label=label)
    axes.set(xlabel="iterations", ylabel="best value above the optimum", yscale="log", xlim=(0, None))
    axes.legend(frameon=False)
    return figure


def regions() -> None:
    trace = Trace()
    cutplane.solve(cutplane.load("cb2"), "max", callback=trace)
    trace.plot_regions(IMAGES / "regions.png")


def closing_in() -> None:
    """The page's own animation, which its code writes to the working folder."""
    example = page("examples.md", "## Watching a run")
    shutil.copyfile(example.folder / "closing-in.gif", IMAGES / "closing-in.gif")


def study() -> None:
    """A figure of the report that the first study file of studies.md gives."""
    text = (DOCS / "studies.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "study.toml").write_text(text.split("```toml")[1].split("```")[0])
        Study.read(folder / "study.toml").run(folder / "results", workers=1)
        shutil.copyfile(folder / "results" / "figures" / "effects-grid.svg", IMAGES / "study.svg")


PICTURES = {
    draw.__name__: draw
    for draw in (shrinking, cuts, loop, fit, dual, benders, planning, path, sweep, variant, regions, study)
}
PICTURES |= {draw.__name__: draw for draw in (closing_in, chebyshev, pentagon)}
"""Each returns its figure, or has cutplane write it."""

if __name__ == "__main__":
    with matplotlib.rc_context(STYLE):
        for name in sys.argv[1:] or PICTURES:
            if figure := PICTURES[name]():
                figure.savefig(IMAGES / f"{name}.png", dpi=160)
