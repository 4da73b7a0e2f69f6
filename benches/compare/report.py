"""Turns the results into a Markdown table and two charts."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

Result = dict[str, Any]


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 0.9995 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def size(count: float | None) -> str:
    return "unknown" if count is None else f"{count / 1e6:,.0f} MB"


def spread(summary: Result, *fields: str) -> str:
    return " / ".join(duration(summary[field]) for field in fields)


def reads(result: Result, field: str) -> str:
    return " / ".join(duration(result["reads"][query][field]) for query in ("score", "top"))


def alternative(result: Result | None) -> str:
    return f"{duration(result['seconds'])}, {size(result['memory'])}" if result else "not run"


def worst_batch(batches: Result) -> str:
    ratios = (run["batch"] / min(run["singles"], batches["rebuild"]) for run in batches["sizes"])
    return f"{max(ratios):.2f}×"


def largest_batch(batches: Result) -> str:
    run = {**batches["sizes"][-1], "rebuild": batches["rebuild"]}
    return spread(run, "batch", "singles", "rebuild")


def ten_copies(result: Result) -> str:
    if not (ten := result["ten_copies"]):
        return "not run"
    return f"{ten['build'] / result['threads'][1]:.1f}× / {ten['updates']['mean'] / result['updates']['mean']:.2f}×"


def estimated(result: Result) -> str:
    fields = ("scores", "bytes", "seconds")
    return " / ".join(
        f"{result['estimate'][field] / result['build'][field]:.2f}" for field in fields
    )


ROWS: dict[str, Callable[[Result], str]] = {
    "Nodes / edges": lambda r: f"{r['nodes']:,} / {r['edges']:,}",
    "Build": lambda r: duration(r["build"]["seconds"]),
    "Build: peak memory / disk": lambda r: (
        f"{size(r['build']['memory'])} / {size(r['build']['bytes'])}"
    ),
    "Scores stored": lambda r: f"{r['build']['scores'] / 1e6:.1f} million",
    "Build: all threads against one": lambda r: f"{r['threads'][0] / r['threads'][1]:.2f}×",
    "`estimate` ÷ actual: scores / disk / time": estimated,
    "One update, of 2,000: median / mean / p99": lambda r: spread(
        r["updates"], "median", "mean", "p99"
    ),
    "One update, of 10,000": lambda r: spread(r["long_run"]["updates"], "median", "mean", "p99"),
    "6,000 changes: one batch / singly / rebuild": lambda r: largest_batch(r["batches"]),
    "Worst batch size against the cheaper way": lambda r: worst_batch(r["batches"]),
    "`score` / `top` 10: median": lambda r: reads(r, "median"),
    "After 10,000 updates: median": lambda r: reads(r["long_run"], "median"),
    "After 10,000 updates: p99": lambda r: reads(r["long_run"], "p99"),
    "After 10,000 updates: disk": lambda r: size(r["long_run"]["bytes"]),
    "Worst sampled error ÷ tolerance": lambda r: (
        f"{max(error for _, error in r['long_run']['errors']):.2f}"
    ),
    "`simrank top`, whole process: median": lambda r: duration(r["process"]["median"]),
    "Column on demand: median": lambda r: duration(r["exact"]["median"]),
    "Ten disjoint copies: build / update": ten_copies,
    "SciPy, column on demand: median": lambda r: duration(r["column"]["seconds"]),
    "Dense SciPy, one iteration of 18": lambda r: alternative(r["dense"]),
    "networkx, all pairs": lambda r: alternative(r["networkx"]),
    "An empty synced commit: median": lambda r: duration(r["limits"]["sync"]["median"]),
    "Copying memory": lambda r: f"{r['limits']['copied_bytes_per_second'] / 1e9:.0f} GB/s",
}


def table(results: dict[str, Result], unpruned: Result) -> str:
    lines = ["| | " + " | ".join(results) + " |", "|---|" + "--:|" * len(results)]
    lines += [
        f"| {title} | " + " | ".join(map(cell, results.values())) + " |"
        for title, cell in ROWS.items()
    ]
    return "\n".join(lines) + (
        f"\n\nOn a generated graph of {unpruned['nodes']:,} nodes and {unpruned['edges']:,} edges, the paper's"
        f" unpruned Inc-uSR takes {duration(unpruned['unpruned']['mean'])} an update in memory, and a"
        f" store {duration(unpruned['store']['mean'])}.\n"
    )


def draw_batches(results: dict[str, Result], file: Path) -> None:
    figure = Figure(figsize=(max(5, 3.6 * len(results)), 3.4), layout="constrained")
    for at, (name, result) in enumerate(results.items()):
        axes, runs = figure.add_subplot(1, len(results), at + 1), result["batches"]["sizes"]
        sizes = [run["size"] for run in runs]
        axes.loglog(
            sizes, [run["singles"] for run in runs], ":", color="gray", label="single commits"
        )
        axes.axhline(result["batches"]["rebuild"], linestyle="--", color="tab:red", label="rebuild")
        axes.loglog(sizes, [run["batch"] for run in runs], "o-", markersize=4, label="one batch")
        axes.set(title=name, xlabel="changes", ylabel="seconds")
        axes.legend(loc="lower right")
    figure.savefig(file, dpi=100)


def draw_errors(results: dict[str, Result], file: Path) -> None:
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.add_subplot()
    axes.axhline(1, linestyle="--", color="tab:red", label="tolerance")
    for name, result in results.items():
        axes.plot(*zip(*result["long_run"]["errors"], strict=True), label=name)
    axes.set(xlabel="updates", ylabel="worst sampled error ÷ tolerance", ylim=(0, 1.1))
    axes.legend(loc="center right", bbox_to_anchor=(1, 0.65))
    figure.savefig(file, dpi=100)
