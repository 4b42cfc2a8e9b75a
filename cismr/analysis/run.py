"""Run the methods side by side on one region."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from scipy import special

from ..checks import ld as ld_check
from ..errors import InputError, NotEstimable
from ..inference.factors import DEFAULT_RULE, genetic_factors
from ..inference.instruments import Instruments
from ..inference.liml import liml
from ..region import Region
from . import methods as m
from .diagnostics import diagnose
from .results import Analysis, MethodResult
from .settings import Settings


def analyse(
    region: Region,
    factors: int | str = DEFAULT_RULE,
    delta: float = 0.01,
    theta0: float = 0.0,
    level: float = 0.95,
    methods: str | Iterable[str] | None = None,
    *,
    check_ld: bool = True,
) -> Analysis:
    """Estimate and test the effect of the exposure on the outcome: the paper's Table 1.

    A method that cannot be computed gives its reason in `note`, and the others still run.
    For the options, see `Settings`.

    :param check_ld: test the z-scores against the LD. Skip it when re-analysing a checked region.
    """
    if not isinstance(region, Region):
        raise InputError("analyse needs a Region: use load_region, load_dataset or Region.from_arrays.")
    parameters = Settings(factors, delta, theta0, level, methods).checked()
    found = genetic_factors(region, factors)
    instruments = Instruments.from_weights(region, found.loadings)
    runners: dict[str, Callable[..., MethodResult]] = {
        "F-LIML": partial(m.f_liml, instruments),
        "S-LIML": partial(m.s_liml, instruments, delta=delta),
        "F-AR": partial(m.f_ar, instruments),
        "F-LM": partial(m.f_lm, instruments),
        "F-CLR": partial(m.f_clr, instruments),
        **{name: partial(m.pruned_clr, region, r2) for name, r2 in m.PRUNING.items()},
        "IVW-PC": partial(m.ivw_pc, region, found.count),
        "F-LIML-OD": partial(m.f_liml_od, instruments),
        "F-CLR-OD": partial(m.f_clr_od, instruments),
    }
    results = {}
    for name in parameters["methods"]:
        try:
            results[name] = runners[name](theta0=theta0, level=level)
        except NotEstimable as reason:
            results[name] = MethodResult(name, note=str(reason))
    check = ld_check.check_ld(region) if check_ld else None
    fit = Analysis(region, found, instruments, results, *_strength_and_q(instruments), check, parameters, ())
    return replace(fit, warnings=diagnose(fit))


def _strength_and_q(instruments: Instruments) -> tuple[float | None, float | None]:
    """Found whichever methods were asked for, since the warnings rest on them."""
    df = instruments.count - 1
    try:
        q_pvalue = float(special.chdtrc(df, liml(instruments.diagonal).q)) if df else None
    except NotEstimable:
        return None, None
    return float(instruments.strength), q_pvalue
