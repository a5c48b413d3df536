"""Lays the services' messages out as DataFrames."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import pandas as pd

Row: TypeAlias = dict[str, Any]
Frames: TypeAlias = dict[str, pd.DataFrame]


def _get(message: Any, name: str) -> Any:
    """Returns a field: NaN if it is an absent number, and a word if it is an enumeration."""
    field, value = message.DESCRIPTOR.fields_by_name[name], getattr(message, name)
    if field.enum_type is not None:
        prefix = field.enum_type.values[0].name.removesuffix("UNSPECIFIED")
        known = field.enum_type.values_by_number.get(value) if value else None
        return known.name.removeprefix(prefix).lower().replace("_", "-") if known else ""
    return float("nan") if field.containing_oneof is not None and not message.HasField(name) else value


def _row(message: Any, names: str) -> Row:
    return {name: _get(message, name) for name in names.split()}


def _interval(name: str, interval: Any) -> Row:
    return {f"{name}_{end}": _get(interval, end) for end in ("lower", "upper")}


def _columns(columns: Iterable[tuple[str, Iterable[Any]]]) -> pd.DataFrame:
    """Keeps both of two columns that share a name, as a state called "stable" would."""
    pairs = list(columns)
    frame = pd.DataFrame({i: list(values) for i, (_, values) in enumerate(pairs)})
    return frame.set_axis([name for name, _ in pairs], axis=1)


def _named(columns: Iterable[Any]) -> list[tuple[str, Any]]:
    return [(column.name, column.values) for column in columns]


_TERM = "name value standard_error z p_value absent_reason"
_TEST = "statistic degrees_of_freedom p_value absent_reason"


def _curve(curve: Any) -> list[Row]:
    band = zip(curve.lower, curve.upper) if curve.lower else [(float("nan"), float("nan"))] * len(curve.x)
    return [
        {**_row(curve, "predators duration"), "x": x, "y": y, "lower": lower, "upper": upper}
        for x, y, (lower, upper) in zip(curve.x, curve.y, band)
    ]


def fits(response: Any) -> Frames:
    return {
        "estimates": pd.DataFrame(
            {
                **_row(fit, "group model"), "parameter": e.name, "estimate": _get(e, "value"),
                **_row(e, "standard_error"), **_interval("wald", e.wald), **_interval("profile", e.profile),
                **_interval("percentile", e.percentile), **_interval("bca", e.bca),
                "absent_reason": e.absent_reason,
            }
            for fit in response.fits for e in [*fit.parameters, *fit.derived]),
        "models": pd.DataFrame(
            _row(fit, "group model status log_likelihood aic aicc bic delta_aic weight dispersion")
            for fit in response.fits),
        "curves": pd.DataFrame(
            {**_row(fit, "group model"), **row} for fit in response.fits for c in fit.curves for row in _curve(c)),
    }


def draws(header: Any, chunk: Any) -> pd.DataFrame:
    fit = getattr(header, header.WhichOneof("subject")).fits[chunk.fit_index]
    fitted = _columns([
        ("replicate", chunk.replicates), ("status", ["converged"] * len(chunk.replicates)),
        *_named(chunk.parameters), ("log_likelihood", chunk.log_likelihoods),
    ])
    if chunk.failed:
        failed = pd.DataFrame(_row(failure, "replicate status") for failure in chunk.failed)
        fitted = pd.concat([fitted, failed]).sort_values("replicate", ignore_index=True)
    fitted.insert(0, "model", fit.model)
    fitted.insert(0, "group", fit.group)
    return fitted


def comparison(response: Any) -> Frames:
    return {
        "differences": pd.DataFrame(
            {**_row(d, "first second"), **_row(term, _TERM)} for d in response.differences for term in d.parameters),
        "likelihood_ratio": pd.DataFrame([_row(response.likelihood_ratio, _TEST)]),
        **fits(response.separate),
    }


def predator_effects(response: Any) -> Frames:
    return {
        "effects": pd.DataFrame(
            {**_row(e, "predators jaccard ratio"), **_interval("ratio", e.ratio_interval),
             **_row(e, "verdict absent_reason")}
            for e in response.effects),
        **fits(response.fit),
        "curves": pd.DataFrame(
            {"curve": kind, **row}
            for e in response.effects for kind in ("observed", "expected") for row in _curve(getattr(e, kind))),
    }


def treatment_effects(response: Any) -> Frames:
    return {
        "terms": pd.DataFrame({"term": term.term, **_row(term.test, _TEST)} for term in response.terms),
        "coefficients": pd.DataFrame(_row(term, _TERM) for term in response.regression.coefficients),
        "pairs": pd.DataFrame(
            {"term": term.term, **_row(pair, "first second difference standard_error"), **_row(pair.test, _TEST)}
            for term in response.terms for pair in term.pairs),
    }


def models(response: Any) -> Frames:
    return {"models": pd.DataFrame(_row(model, "name kind description citation") for model in response.models)}


def _measures(measures: Iterable[Any]) -> list[Row]:
    return [_row(measure, "name value absent_reason") for measure in measures]


def analysis(response: Any) -> Frames:
    states = [state.name for state in response.model.states]
    if response.HasField("ode"):
        return _equilibria(response.ode, states)
    if response.HasField("ages"):
        ages = response.ages
        return {"measures": pd.DataFrame(_measures(ages.measures)), "schedules": _columns(_named(ages.schedules))}
    m = response.matrix
    vectors = [(name, getattr(m, name).values) for name in ("stable_structure", "reproductive_values")]
    return {
        "measures": pd.DataFrame([{"name": "lambda", "value": getattr(m, "lambda")}, *_measures(m.measures)]),
        "stages": _columns([("stage", states), *(vector for vector in vectors if vector[1])]),
        **{
            name: _columns([("to", states), *zip(states, zip(*(row.values for row in rows)))])
            for name in ("matrix", "sensitivities", "elasticities") if (rows := getattr(m, name).rows)
        },
    }


def _equilibria(ode: Any, states: Sequence[str]) -> Frames:
    cycle = ode.cycle
    return {
        "equilibria": pd.concat([
            pd.DataFrame([list(e.state) for e in ode.equilibria], columns=states),
            pd.DataFrame(_row(e, "stability type residual absent_reason") for e in ode.equilibria),
        ], axis=1),
        "cycle": pd.DataFrame(
            {"state": state, "minimum": low, "maximum": high, "period": cycle.period}
            for state, low, high in zip(states, cycle.minimum, cycle.maximum)),
    }


def sensitivities(response: Any) -> Frames:
    return {
        "effects": pd.DataFrame(
            {"quantity": q.quantity, **_row(e, "parameter derivative elasticity exact percent_change absent_reason")}
            for q in response.quantities for e in q.effects),
        "quantities": pd.DataFrame(
            {"quantity": q.quantity, **_row(q.value, "value absent_reason")} for q in response.quantities),
    }


def chunk(_: Any, part: Any) -> pd.DataFrame:
    return _columns([("t", part.times), *_named(part.columns)])


def bands(header: Any, part: Any) -> pd.DataFrame:
    percentiles = [
        (f"{column.name}_p{percentile:g}", vector.values)
        for column in part.columns for percentile, vector in zip(header.ensemble.percentiles, column.percentiles)
    ]
    outcomes = [(f"P({outcome.name})", outcome.values) for outcome in part.outcomes]
    return _columns([("t", part.times), *percentiles, *outcomes, ("draws", part.draws)])


def branch(header: Any, part: Any) -> pd.DataFrame:
    return _columns([
        ("branch", [part.id] * len(part.parameter)), (header.vary.parameter, part.parameter), *_named(part.states),
        ("stable", part.stable),
    ])


def answer(header: Any, found: Any) -> list[Row]:
    """Returns a row for the threshold and for each quantity."""
    results = list(zip(header.quantities, found.quantities))
    if header.HasField("search"):
        results.insert(0, (header.search.vary.parameter, found.threshold))
    rows = []
    for name, result in results:
        row = {"quantity": name, "value": _get(result, "value")}
        if result.HasField("spread"):
            spread = result.spread
            row |= {f"p{p:g}": _get(v, "value") for p, v in zip(header.ensemble.percentiles, spread.percentiles)}
            row |= _row(spread, "below_range above_range failed")
        rows.append({**row, "absent_reason": result.absent_reason, "warnings": " ".join(found.warnings)})
    return rows


def cells(header: Any, part: Any) -> pd.DataFrame:
    rows = [(i, row) for i, found in enumerate(part.answers) for row in answer(header, found)]
    axes = _columns((axis.name, [axis.values[i] for i, _ in rows]) for axis in part.axes)
    return pd.concat([axes, pd.DataFrame(row for _, row in rows)], axis=1)
