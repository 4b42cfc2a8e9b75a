"""The simulation designs on real CETP LD. `make validate` prints what the book's validation page records."""

import pandas as pd
from real_data import real_cetp

import cismr

CLR_TESTS = ["F-CLR", "CLR-01", "CLR-20", "CLR-40", "CLR-60", "CLR-80"]
DRAWS = 100


def small_samples(region):
    tables = {
        eta: cismr.rejection_rates(region, [0, 1], 8, eta=eta, replicates=100_000, methods=CLR_TESTS, progress=False)
        for eta in (1, 0.5, 0.25)
    }
    return pd.concat(tables, names=["eta"]).pivot_table(index=["theta", "eta"], columns="method", values="rate")[
        CLR_TESTS
    ]


def over_draws(region, **design):
    """Type I error over draws of the design's fixed errors, among the draws in which a method has a result."""
    rates = pd.concat(
        cismr.rejection_rates(region, 0, 8, replicates=2_000, seed=seed, methods=CLR_TESTS, progress=False, **design)
        for seed in range(1, DRAWS + 1)
    )
    summary = rates.groupby("method", sort=False)["rate"].agg(["mean", "sem", "min", "max", "count"])
    return summary.assign(not_estimable=1 - summary.pop("count") / DRAWS)


def overdispersed(region):
    designs = {"phi = 1": {}, "phi = 4": {"phi": 4}, "tau = 3": {"tau": 3}, "pleiotropy = 3": {"pleiotropy": 3}}
    tables = {
        name: cismr.rejection_rates(
            region, 0, 8, replicates=100_000, methods=["F-CLR", "F-CLR-OD"], progress=False, **design
        )
        for name, design in designs.items()
    }
    return pd.concat(tables, names=["design"]).pivot_table(index="design", columns="method", values="rate")


if __name__ == "__main__":
    cetp = real_cetp().associated(5e-4)
    print(cetp, small_samples(cetp).round(3), sep="\n")
    for design in ({"tau": 2}, {"kappa": 0.15}):
        print(design, over_draws(cetp, **design).round(3), sep="\n")
    print(overdispersed(cetp).round(3))
