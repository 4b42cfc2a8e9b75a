import numpy as np
import pytest
from builders import random_region
from genes import BY_VERDICT
from matplotlib import pyplot as plt

import cismr
from cismr import plots


def test_sets_are_drawn_as_what_they_are():
    pieces = {"split": [(0, 1), (2, 3)], "empty": [], "unbounded": [(1, np.inf)], "far": [(1, 2), (900, 901)]}
    results = {
        name: cismr.MethodResult(name, confidence_set=cismr.ConfidenceSet(each)) for name, each in pieces.items()
    }
    results |= {f"$plain{n}": cismr.MethodResult("", confidence_set=cismr.ConfidenceSet([(1, 2)])) for n in range(4)}
    ax = plots.sets(results | {"none": cismr.MethodResult("none")})
    bars = [list(line.get_xdata()) for line in ax.lines if list(line.get_ydata()) == [0, 0]]
    assert bars == [[0, 1], [2, 3]]
    assert [line.get_ydata()[0] for line in ax.lines if line.get_marker() == ">"] == [2]
    assert [text.get_text().split(":")[0].strip() for text in ax.texts] == ["empty set", "off scale", "not estimable"]
    plt.close("all")


@pytest.mark.parametrize(
    "region", [random_region(1, strength=0.0), random_region(1).subset([7])], ids=["no signal", "one variant"]
)
def test_every_plot_draws_on_awkward_regions(region):
    from cismr.analysis import sensitivity

    fit = cismr.analyse(region)
    calls = [
        *(
            (plot, fit)
            for plot in (
                plots.forest,
                plots.pvalue_curves,
                plots.variant_scatter,
                plots.factor_scatter,
                plots.ld_agreement,
                plots.signals,
            )
        ),
        *((plot, region) for plot in (plots.associations, plots.ld_heatmap, plots.scree, plots.trait_against_trait)),
        (plots.factor_sensitivity, fit, sensitivity.over_factors(fit, [1, 2, 3])),
        (plots.overlap_sensitivity, fit, sensitivity.over_overlap(fit)),
        (plots.delta_sensitivity, fit, sensitivity.over_delta(fit)),
    ]
    for plot, *arguments in calls:
        figure, ax = plt.subplots()
        assert plot(*arguments, ax=ax) is ax and ax.get_xlabel()
        figure.canvas.draw()
        plt.close(figure)


def test_only_a_shared_signal_has_one_colour_for_both_traits():
    def colour(fit, trait):
        return tuple(plots.signals(fit, trait).collections[1].get_facecolor()[0])

    for verdict, same in (("supported", True), ("distinct-signals", False)):
        fit = cismr.analyse(BY_VERDICT[verdict], methods="F-CLR")
        assert (colour(fit, "exposure") == colour(fit, "outcome")) == same
    plt.close("all")
