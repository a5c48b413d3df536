"""What a request is made of. None means the service's default. Choices are spelled as on the command line."""

import base64
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from .errors import InputError

Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Fields: TypeAlias = dict[str, Any]


def choice(prefix: str, word: str | None) -> str | None:
    """Returns the contract's name for a word such as "beta-binomial"."""
    return word and f"{prefix}_{word.upper().replace('-', '_')}"


def names(value: str | Sequence[str]) -> list[str]:
    return [value] if isinstance(value, str) else list(value)


def _file(path: str | os.PathLike[str]) -> str:
    return base64.b64encode(Path(path).read_bytes()).decode()


def table(data: Data, sheet: str | None = None) -> Fields:
    if isinstance(data, (str, os.PathLike)):
        return {"file": _file(data), "name": Path(data).name, "sheet": sheet}
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a path or a DataFrame, not {type(data).__name__}")
    # Without its index, a frame's first row is line 2 in messages, as in a file.
    return {"text": data.to_csv(index=False, na_rep="NA"), "name": "DataFrame", "sheet": sheet}


def mark_factors(formula: str, data: Data) -> str:
    """A table has no types, so a categorical column whose levels are numbers must be marked in the formula."""
    if not isinstance(data, pd.DataFrame):
        return formula
    numbered = {
        name for name, column in data.select_dtypes(["category", "object"]).items()
        if pd.to_numeric(column.astype(str), errors="coerce").notna().any()
    }
    response, tilde, terms = formula.partition("~")
    pieces = re.split(r"(factor\s*\([^)]*\)|\|[^)]*|`[^`]*`|[\w.]+)", terms)
    return response + tilde + "".join(f"factor({piece})" if piece.strip("`") in numbered else piece for piece in pieces)


@dataclass(frozen=True)
class Trials:
    """Feeding trials and how to fit them. Columns that are not named are found by their usual names.

    `predators` and `duration` are each a column, or one number for every trial.
    """

    data: Data
    _: KW_ONLY
    replaced: bool = False
    prey: str | None = None
    eaten: str | None = None
    alive: str | None = None
    predators: str | float | None = None
    duration: str | float | None = None
    group: str | None = None
    sheet: str | None = None
    likelihood: str | None = None
    depletion: str | None = None
    fix: Mapping[str, float] | None = None
    level: float | None = None

    def fields(self) -> Fields:
        trials = {
            "table": table(self.data, self.sheet), "replaced": self.replaced, "prey_column": self.prey,
            "eaten_column": self.eaten, "alive_column": self.alive, "group_column": self.group,
            "predators_column" if isinstance(self.predators, str) else "predators": self.predators,
            "duration_column" if isinstance(self.duration, str) else "duration": self.duration,
        }
        depletion = "frozen-attack-rate" if self.depletion == "frozen" else self.depletion
        return {"trials": trials, "method": {
            "likelihood": choice("LIKELIHOOD", self.likelihood), "depletion": choice("DEPLETION", depletion),
            "fixed": self.fix, "level": self.level,
        }}


@dataclass(frozen=True)
class Prediction:
    """Where to predict: a curve over `prey` for each number of predators and each duration."""

    prey: Sequence[float] | None = None
    predators: Sequence[float] | None = None
    duration: Sequence[float] | None = None


@dataclass(frozen=True)
class Growth:
    """Measured animals. Naming `age` fits length at age, and naming `weight` fits weight at length."""

    data: Data
    _: KW_ONLY
    length: str
    age: str | None = None
    weight: str | None = None
    sheet: str | None = None
    errors: str | None = None
    fix: Mapping[str, float] | None = None
    level: float | None = None

    def fields(self) -> Fields:
        return {
            "table": table(self.data, self.sheet), "age_column": self.age, "length_column": self.length,
            "weight_column": self.weight, "errors": choice("GROWTH_ERRORS", self.errors), "fixed": self.fix,
            "level": self.level,
        }


@dataclass(frozen=True)
class Action:
    """Assignments at given times, as in Action({"P": "0.7*P"}, every=0.5)."""

    set: Mapping[str, str | float]
    _: KW_ONLY
    at: str | float | None = None
    every: str | float | None = None
    until: str | float | None = None

    def fields(self) -> Fields:
        times = {"at": self.at, "every": self.every, "until": self.until}
        return {"set": _expressions(self.set), **_expressions(times)}


def _expressions(values: Mapping[str, str | float | None]) -> dict[str, str]:
    return {name: str(value) for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class Model:
    """A built-in name, a file, or a file's text, with changes to make to it."""

    source: str | os.PathLike[str]
    _: KW_ONLY
    parameters: Mapping[str, float] | None = None
    start: Mapping[str, float] | None = None
    actions: Sequence[Action] = ()
    forcing: Mapping[str, str] | None = None

    def fields(self) -> Fields:
        text = self.source if isinstance(self.source, str) else ""
        if "\n" in text or ": " in text:
            source = {"text": text}
        elif text.replace("-", "").isalnum() and not os.path.isfile(text):
            source = {"builtin": text}
        else:
            source = {"file": _file(self.source), "file_name": Path(self.source).name}
        return {
            **source, "parameters": self.parameters, "start": self.start, "forcing": self.forcing,
            "actions": [action.fields() for action in self.actions],
        }


@dataclass(frozen=True, kw_only=True)
class Solver:
    """How an ODE model is integrated. `integrator` is "automatic", "explicit" or "stiff"."""

    integrator: str | None = None
    rtol: float | None = None
    atol: float | None = None
    max_step: float | None = None
    extinction_threshold: float | None = None

    def fields(self) -> Fields:
        return {**asdict(self), "integrator": choice("INTEGRATOR", self.integrator)}


@dataclass(frozen=True)
class Uncertainty:
    """Where parameters are drawn from: distributions such as {"K": "normal(cv=0.1)"}, a bootstrap, or both.

    `bind` sets the model's parameters from those of `trials`, `growth` or `saved_draws`, as in {"a": "a*24"}.
    """

    distributions: Mapping[str, str] | None = None
    _: KW_ONLY
    trials: Trials | Data | None = None
    response: str = "holling2"
    growth: Growth | None = None
    saved_draws: Data | None = None
    bind: Mapping[str, str] | None = None
    draws: int | None = None
    seed: int | None = None
    resample: str | None = None
    level: float | None = None
    percentiles: Sequence[float] | None = None

    def fields(self) -> Fields:
        return {
            "distributions": self.distributions, "bindings": self.bind, "draws": self.draws, "seed": self.seed,
            "scheme": choice("SCHEME", self.resample), "level": self.level, "percentiles": self.percentiles,
            "trials": None if self.trials is None else {**trial_fields(self.trials), "models": [self.response]},
            "growth": self.growth and self.growth.fields(),
            "saved_draws": None if self.saved_draws is None else table(self.saved_draws),
        }


@dataclass(frozen=True)
class Search:
    """A threshold to look for, as in Search("u_A", 0, 0.9, "lambda = 1"). `step` answers on a grid."""

    parameter: str
    lower: float
    upper: float
    where: str
    _: KW_ONLY
    step: float | None = None
    scan: int | None = None

    def fields(self) -> Fields:
        vary = {"parameter": self.parameter, "lower": self.lower, "upper": self.upper}
        return {"vary": vary, "where": self.where, "step": self.step, "scan": self.scan}


@dataclass(frozen=True)
class Spacing:
    """Evenly spaced values, both ends included."""

    lower: float
    upper: float
    count: int


def trial_fields(trials: Trials | Data) -> Fields:
    return (trials if isinstance(trials, Trials) else Trials(trials)).fields()


def resampling(replicates: int | None, seed: int | None, scheme: str | None) -> Fields:
    if replicates == 0 and scheme is not None:
        raise InputError("resample has no effect without bootstrap")
    return {"replicates": replicates, "seed": seed, "scheme": choice("SCHEME", scheme)}
