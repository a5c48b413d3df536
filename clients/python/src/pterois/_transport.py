"""Makes gRPC calls, and turns their failures into Python's own errors."""

import os
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc

from . import _contracts
from .errors import InputError, PteroisError, UnavailableError

_OPTIONS = [("grpc.max_receive_message_length", -1), ("grpc.lb_policy_name", "round_robin")]


@dataclass(frozen=True)
class TLS:
    """PEM files: the authorities to trust (default: the system's), and a client certificate with its key."""

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None


class Connection:
    """A channel to one service."""

    def __init__(self, address: str, token: str, tls: TLS | None, timeout: float | None) -> None:
        self._address = address
        self._settings = {"timeout": timeout, "metadata": [("authorization", f"Bearer {token}")] if token else []}
        if tls is None:
            self._channel = grpc.insecure_channel(address, _OPTIONS)
        else:
            files = (Path(path).read_bytes() if path else None for path in (tls.ca, tls.key, tls.cert))
            self._channel = grpc.secure_channel(address, grpc.ssl_channel_credentials(*files), _OPTIONS)

    def close(self) -> None:
        self._channel.close()

    def call(self, method: str, fields: Mapping[str, Any]) -> Any:
        try:
            return self._start(self._channel.unary_unary, method, fields)
        except grpc.RpcError as error:
            raise self._explain(error) from None

    def stream(self, method: str, fields: Mapping[str, Any]) -> Generator[Any, None, None]:
        """Yields the messages up to the summary, or raises. Closing it cancels the call."""
        call = self._start(self._channel.unary_stream, method, fields)
        last = None
        try:
            for message in call:
                last = message.WhichOneof("message")
                yield message
        except grpc.RpcError as error:
            raise self._explain(error) from None
        finally:
            call.cancel()
        if last != "summary":
            raise PteroisError("the stream ended without its summary", "DATA_LOSS")

    def _start(self, kind: Any, method: str, fields: Mapping[str, Any]) -> Any:
        path, request, response = _contracts.METHODS[method]
        rpc = kind(path, request.SerializeToString, response.FromString)
        return rpc(_contracts.build(request, fields), **self._settings)

    def _explain(self, error: Any) -> PteroisError:
        code, message = error.code().name, error.details()
        status = dict(error.trailing_metadata() or ()).get("grpc-status-details-bin", b"")
        if (violations := _contracts.violations(status)) or code == "INVALID_ARGUMENT":
            return InputError(message, code, violations)
        if code != "UNAVAILABLE":
            return PteroisError(message, code)
        if not status:
            message = (f"no Pterois service answers at {self._address}. Start one with `pterois serve`, "
                       f"or check the address and TLS settings. ({message})")
        return UnavailableError(message, code)
