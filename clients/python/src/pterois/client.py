"""One method for each RPC."""

import os
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, TypeAlias

import pandas as pd

from . import _frames, inputs
from ._transport import TLS, Connection
from .inputs import Data, Fields, Growth, Model, Prediction, Search, Solver, Spacing, Trials, Uncertainty, choice, names
from .results import Result, Stream

AnyModel: TypeAlias = Model | str | os.PathLike[str]
Names: TypeAlias = str | Sequence[str]

_LOCAL = "127.0.0.1:7460"


def _run(model: AnyModel, solver: Solver | None = None, uncertainty: Uncertainty | None = None) -> Fields:
    fields = {"model": (model if isinstance(model, Model) else Model(model)).fields()}
    return fields | {name: part.fields() for name, part in [("solver", solver), ("uncertainty", uncertainty)] if part}


class Client:
    """Calls both services, at `address` or each at its own.

    The defaults are PTEROIS_FITTER, PTEROIS_SIMULATOR and PTEROIS_TOKEN, or else the address of `pterois serve`.
    `timeout` is in seconds, for each call.
    """

    def __init__(
        self, address: str | None = None, *, fitter: str | None = None, simulator: str | None = None,
        token: str | None = None, tls: TLS | None = None, timeout: float | None = None,
    ) -> None:
        token = (os.getenv("PTEROIS_TOKEN", "") if token is None else token).strip()
        self._fitter = Connection(fitter or address or os.getenv("PTEROIS_FITTER") or _LOCAL, token, tls, timeout)
        self._simulator = Connection(
            simulator or address or os.getenv("PTEROIS_SIMULATOR") or _LOCAL, token, tls, timeout)

    def close(self) -> None:
        """Ends the connections and any calls on them."""
        self._fitter.close()
        self._simulator.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def fit(
        self, trials: Trials | Data, models: Names = (), *, predict: Prediction | None = None,
        bootstrap: int = 0, seed: int | None = None, resample: str | None = None,
    ) -> Result:
        """Fits functional responses, by default all that the design supports, and ranks them."""
        request = {**inputs.trial_fields(trials), "models": names(models), "prediction": predict and asdict(predict)}
        return self._estimate("Fit", "fit", request, inputs.resampling(bootstrap, seed, resample))

    def growth(
        self, growth: Growth, *, bootstrap: int = 0, seed: int | None = None, resample: str | None = None,
    ) -> Result:
        """Fits length at age and weight at length."""
        return self._estimate("FitGrowth", "growth", growth.fields(), inputs.resampling(bootstrap, seed, resample))

    def _estimate(self, method: str, subject: str, request: Fields, resampling: Fields) -> Result:
        if resampling["replicates"]:
            messages = self._fitter.stream("Bootstrap", {subject: request, "resampling": resampling})
            response = getattr(deque(messages, maxlen=1)[0].summary, subject)
        else:
            response = self._fitter.call(method, request)
        return Result(response, _frames.fits(response))

    def bootstrap(
        self, subject: Trials | Growth | Data, models: Names = (), *,
        replicates: int | None = None, seed: int | None = None, resample: str | None = None,
    ) -> Stream:
        """Streams the draws themselves. Those of one fit can be an Uncertainty's saved_draws."""
        request: Fields = {"resampling": inputs.resampling(replicates, seed, resample)}
        if isinstance(subject, Growth):
            request["growth"] = subject.fields()
        else:
            request["fit"] = {**inputs.trial_fields(subject), "models": names(models)}
        return Stream(self._fitter.stream("Bootstrap", request), _frames.draws)

    def compare(self, trials: Trials, model: str = "holling2", *, predict: Prediction | None = None) -> Result:
        """Tests whether groups differ, as in compare(Trials(data, group="species"))."""
        request = {**inputs.trial_fields(trials), "model": model, "prediction": predict and asdict(predict)}
        response = self._fitter.call("Compare", request)
        return Result(response, _frames.comparison(response))

    def mpe(
        self, trials: Trials | Data, model: str = "holling2", *,
        bootstrap: int | None = None, seed: int | None = None, resample: str | None = None,
    ) -> Result:
        """Tests whether several predators eat what as many lone ones would."""
        response = self._fitter.call("MultiplePredatorEffects", {
            **inputs.trial_fields(trials), "model": model, "resampling": inputs.resampling(bootstrap, seed, resample)})
        return Result(response, _frames.predator_effects(response))

    def effects(
        self, data: Data, formula: str, method: str, *,
        link: str | None = None, term_tests: str | None = None, sheet: str | None = None,
    ) -> Result:
        """Tests treatments by "kruskal", "beta" or "negative-binomial". `term_tests` is "type-ii" or "type-iii"."""
        response = self._fitter.call("TreatmentEffects", {
            "table": inputs.table(data, sheet), "formula": inputs.mark_factors(formula, data),
            "method": choice("EFFECTS_METHOD", method), "link": choice("LINK", link),
            "term_tests": choice("TERM_TESTS", term_tests)})
        return Result(response, _frames.treatment_effects(response))

    def models(self) -> Result:
        """Lists the built-in models."""
        response = self._simulator.call("ListModels", {})
        return Result(response, _frames.models(response))

    def model_file(self, name: str) -> str:
        """Returns a built-in model's file, to edit and pass as a model."""
        return str(self._simulator.call("GetModel", {"name": name}).text)

    def simulate(
        self, model: AnyModel, until: float, *, every: float | None = None, start_time: float = 0,
        outputs: Names = (), events: Names = (), stop: Names = (), solver: Solver | None = None,
    ) -> Stream:
        """Streams one trajectory. It reports the conditions in `events`, and ends at any in `stop`."""
        watched = [{"when": when} for when in names(events)] + [{"when": when, "stop": True} for when in names(stop)]
        return Stream(self._simulator.stream("Simulate", {
            **_run(model, solver), "times": {"start": start_time, "until": until, "every": every},
            "outputs": names(outputs), "events": watched}), _frames.chunk)

    def forecast(
        self, model: AnyModel, until: float, uncertainty: Uncertainty, *, every: float | None = None,
        start_time: float = 0, outputs: Names = (), outcomes: Names = (), solver: Solver | None = None,
    ) -> Stream:
        """Streams percentile bands, and the probability that each outcome has been met."""
        return Stream(self._simulator.stream("Forecast", {
            **_run(model, solver, uncertainty), "times": {"start": start_time, "until": until, "every": every},
            "outputs": names(outputs), "outcomes": names(outcomes)}), _frames.bands)

    def analyze(self, model: AnyModel) -> Result:
        """Finds equilibria and cycles, the growth rate, or the spawning potential ratio."""
        response = self._simulator.call("Analyze", _run(model))
        return Result(response, _frames.analysis(response))

    def bifurcate(self, model: AnyModel, parameter: str, lower: float, upper: float) -> Stream:
        """Streams the branches of equilibria. The summary has the tipping points."""
        request = {**_run(model), "vary": {"parameter": parameter, "lower": lower, "upper": upper}}
        return Stream(self._simulator.stream("Bifurcate", request), _frames.branch)

    def sensitivity(
        self, model: AnyModel, quantities: Names = (), *,
        parameters: Names = (), change: float | None = None, solver: Solver | None = None,
    ) -> Result:
        """Differentiates quantities by the parameters."""
        response = self._simulator.call("Sensitivity", {
            **_run(model, solver), "quantities": names(quantities), "parameters": names(parameters), "change": change})
        return Result(response, _frames.sensitivities(response))

    def threshold(
        self, model: AnyModel, search: Search, *,
        quantities: Names = (), uncertainty: Uncertainty | None = None, solver: Solver | None = None,
    ) -> Result:
        """Finds the parameter value at which a condition holds."""
        stream = Stream(self._simulator.stream("Threshold", {
            **_run(model, solver, uncertainty), "search": search.fields(), "quantities": names(quantities),
        }), _frames.cells)
        stream.to_frame()
        return Result(stream.summary, {"threshold": pd.DataFrame(_frames.answer(stream.header, stream.summary))})

    def sweep(
        self, model: AnyModel, axes: Mapping[str, Spacing | Sequence[float]], quantities: Names = (), *,
        search: Search | None = None, uncertainty: Uncertainty | None = None, solver: Solver | None = None,
    ) -> Stream:
        """Streams quantities, or a threshold, over a grid: a row for each cell and quantity."""
        grid: list[dict[str, Any]] = [
            {"parameter": name, "spacing": asdict(points)} if isinstance(points, Spacing)
            else {"parameter": name, "list": {"values": points}}
            for name, points in axes.items()
        ]
        return Stream(self._simulator.stream("Sweep", {
            **_run(model, solver, uncertainty), "axes": grid, "quantities": names(quantities),
            "search": search and search.fields()}), _frames.cells)
