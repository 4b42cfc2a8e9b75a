"""Tables and figures of simulated rejection rates, for the chapter on simulations.

`runs` maps each value of a design's dial to its frame from `rejection_rates`. `sizes` stacks
such frames for many draws of a design, with the dial in the column `value`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..plots.style import COLOURS, GREY, line_style

Runs = Mapping[float, pd.DataFrame]


def with_errors(runs: Runs, name: str) -> pd.DataFrame:
    """Each rate with its Monte Carlo error, in percent. A star means that some replicates had no result."""
    rates = pd.concat(runs, names=[name]).reset_index().rename(columns={"theta": "θ"})
    cells = [
        "n/a" if np.isnan(rate) else f"{100 * rate:.1f}±{100 * error:.1f}" + ("*" if lost else "")
        for rate, error, lost in rates[["rate", "mc_se", "not_estimable"]].to_numpy()
    ]
    table = rates.assign(cell=cells).pivot(index=[name, "θ"], columns="method", values="cell")
    return table.loc[list(runs), list(rates["method"].unique())].rename_axis(columns=None)


def at_zero(runs: Runs, name: str) -> pd.DataFrame:
    """The sizes alone, with a row for each method."""
    return with_errors({value: rates[rates["theta"] == 0] for value, rates in runs.items()}, name).droplevel("θ").T


def spread_table(sizes: pd.DataFrame, name: str) -> pd.DataFrame:
    """The mean and range of each size over the draws, in percent."""

    def describe(rates: pd.Series) -> str:
        known = 100 * rates.dropna()
        lost = len(rates) - len(known)
        text = f"{known.mean():.1f} ({known.min():.0f} to {known.max():.0f})"
        return "n/a" if known.empty else text + (f", n/a in {lost}" if lost else "")

    table = sizes.groupby(["method", "value"], sort=False)["rate"].agg(describe).unstack(sort=False)
    return table.rename_axis(index=None, columns=name)


def power_panels(runs: Runs, symbol: str, methods: Sequence[str]) -> Axes:
    """Rejection rates against the true effect."""
    for ax, rates in zip(axes := _panels(list(runs), symbol, "True effect θ"), runs.values(), strict=True):
        for method in methods:
            rows = rates[rates["method"] == method]
            ax.plot(rows["theta"], 100 * rows["rate"], **line_style(method))
        ax.axhline(5, color=GREY, linewidth=0.8, zorder=0)
    axes[0].set(ylabel="Studies that reject (%)", ylim=(0, 104))
    handles = [Line2D([], [], **line_style(method)) for method in methods]
    axes[0].figure.legend(handles=handles, loc="outside lower center", ncols=len(methods))
    return axes[0]


def power_dots(runs: Runs, symbol: str, theta: float) -> Axes:
    """Every method's power at one true effect, against a line at F-CLR's."""
    axes = _panels(list(runs), symbol, f"Power at θ = {theta:g} (%)")
    powers = [100 * rates[rates["theta"] == theta].set_index("method")["rate"] for rates in runs.values()]
    order = list(powers[0].dropna().sort_values().index)
    for ax, power in zip(axes, powers, strict=True):
        ax.scatter(power[order], range(len(order)), color=[COLOURS[method] for method in order], zorder=3)
        ax.axvline(power["F-CLR"], color=COLOURS["F-CLR"], linewidth=0.8)
        ax.grid(axis="y", color="#e6e6e6")
        ax.set_xlim(0, 103)
    axes[0].set_yticks(range(len(order)), order)
    axes[0].set_ylim(-0.5, len(order) - 0.5)
    return axes[0]


def size_panels(sizes: pd.DataFrame, symbol: str) -> Axes:
    """A dot for each method's size in each draw."""
    methods, values = list(sizes["method"].unique()), list(sizes["value"].unique())
    for ax, value in zip(axes := _panels(values, symbol, "Size (%)"), values, strict=True):
        for height, method in enumerate(methods):
            rates = 100 * sizes["rate"][(sizes["value"] == value) & (sizes["method"] == method)]
            ax.plot(rates, height + np.linspace(-0.25, 0.25, len(rates)), ".", color=COLOURS[method], markersize=4)
            if rates.isna().all():
                ax.text(50, height, "not estimable", ha="center", va="center", size="small")
        ax.axvline(5, color=GREY, linewidth=0.8, zorder=0)
        ax.set_xlim(0, 103)
    axes[0].set_yticks(range(len(methods)), methods)
    axes[0].set_ylim(len(methods) - 0.5, -0.5)
    return axes[0]


def _panels(values: Sequence[float], symbol: str, xlabel: str) -> list[Axes]:
    _, axes = plt.subplots(1, len(values), figsize=(8.5 if len(values) > 1 else 7, 3.5), sharey=True, squeeze=False)
    for ax, value in zip(axes[0], values, strict=True):
        ax.set(title=f"{symbol} = {value:g}", xlabel=xlabel)
    return list(axes[0])
