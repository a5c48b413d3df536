"""Calls the Pterois fitter and simulator. Start them with `pterois serve`, then:

    import pterois

    with pterois.Client() as client:
        print(client.fit("trials.csv", "holling2", bootstrap=2000))
        print(client.simulate("predator-prey", until=50).to_frame())
"""

from ._transport import TLS
from .client import Client
from .errors import InputError, PteroisError, PteroisWarning, UnavailableError
from .inputs import Action, Growth, Model, Prediction, Search, Solver, Spacing, Trials, Uncertainty
from .results import Result, Stream

__all__ = [
    "Action", "Client", "Growth", "InputError", "Model", "Prediction", "PteroisError", "PteroisWarning", "Result",
    "Search", "Solver", "Spacing", "Stream", "TLS", "Trials", "UnavailableError", "Uncertainty",
]
