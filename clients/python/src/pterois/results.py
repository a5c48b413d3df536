"""Answers that print well and convert to DataFrames."""

import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from typing import Any

import pandas as pd
from google.protobuf import json_format

from .errors import PteroisWarning


def _warnings(message: Any, place: str = "") -> Iterator[str]:
    """Yields the warnings in a message and in the fits that it rests on."""
    if message.DESCRIPTOR.name == "Fit":
        place = " ".join(filter(None, [message.group, message.model])) + ": "
    for field, value in message.ListFields():
        if field.name == "warnings":
            yield from (place + getattr(warning, "message", warning) for warning in value)
        elif field.name == "failures":
            yield from (f"{failure.draws} draws failed: {failure.reason}" for failure in value)
        elif field.name in ("fits", "answers"):
            for item in value:
                yield from _warnings(item)
        elif field.name in ("fit", "growth", "separate", "ensemble"):
            yield from _warnings(value)


def _warn(message: Any) -> None:
    for text in dict.fromkeys(_warnings(message)):
        warnings.warn(text, PteroisWarning, stacklevel=4)


class Result:
    """A service's answer. Its attributes are those of `message`, the response in the contract."""

    def __init__(self, message: Any, frames: Mapping[str, pd.DataFrame]) -> None:
        self.message = message
        self.frames = {name: frame for i, (name, frame) in enumerate(frames.items()) if i == 0 or not frame.empty}
        """The answer's tables by name, the main one first. A value that does not exist is missing in them."""
        _warn(message)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__dict__.get("message"), name)

    def to_frame(self, name: str | None = None) -> pd.DataFrame:
        """Returns one of `frames`, by default the main one."""
        return self.frames[name or next(iter(self.frames))]

    def to_dict(self) -> dict[str, Any]:
        """Returns the whole answer under the contract's names."""
        return dict(json_format.MessageToDict(self.message, preserving_proto_field_name=True))

    def __repr__(self) -> str:
        tables = (f"{name}\n{_text(frame)}" for name, frame in self.frames.items())
        return "\n\n".join([*tables, *(f"Warning: {text}" for text in dict.fromkeys(_warnings(self.message)))])


def _text(frame: pd.DataFrame) -> str:
    shown = frame.loc[:, (frame.notna() & frame.ne("")).any()]
    return str(shown.to_string(index=False, max_rows=40, na_rep="", float_format="{:.6g}".format))


class Stream:
    """A streamed answer. Iterate over it for DataFrames as they come, or call `to_frame` for the whole.

    `header` is known at once. `summary` is set, and `events` and `cycles` are complete, at the end.
    A failure in mid-stream raises. Leaving a loop early cancels the work.
    """

    def __init__(self, messages: Generator[Any, None, None], frame: Callable[[Any, Any], pd.DataFrame]) -> None:
        self._messages, self._frame, self._started = messages, frame, False
        self._whole: pd.DataFrame | None = None
        self.header: Any = next(message.header for message in messages if message.HasField("header"))
        self.summary: Any = None
        self.events: list[Any] = []
        self.cycles: list[Any] = []
        _warn(self.header)

    def __iter__(self) -> Iterator[pd.DataFrame]:
        if self._started:
            raise RuntimeError("this stream has been read already. Make the call again, or keep its to_frame()")
        self._started = True
        try:
            for message in self._messages:
                kind = message.WhichOneof("message")
                if kind == "summary":
                    self.summary = message.summary
                    _warn(message.summary)
                elif kind == "cycle":
                    self.cycles.append(message.cycle)
                elif kind not in (None, "progress"):
                    part = getattr(message, kind)
                    self.events.extend(getattr(part, "events", ()))
                    yield self._frame(self.header, part)
        finally:
            self._messages.close()

    def to_frame(self) -> pd.DataFrame:
        """Reads the stream to its end, and returns it as one table."""
        if self._whole is None:
            self._whole = pd.concat(list(self) or [pd.DataFrame()], ignore_index=True)
        return self._whole

    def __repr__(self) -> str:
        if self._whole is not None:
            return repr(self._whole)
        return f"<pterois.Stream, {'read' if self._started else 'to be read with a loop or to_frame()'}>"
