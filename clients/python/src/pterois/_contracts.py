"""The services' messages, made at run time from a descriptor set so that any release of protobuf will do."""

from collections.abc import Mapping
from importlib import resources
from typing import Any

from google.protobuf import descriptor_pb2, json_format, message_factory, text_format

from .errors import InputError

# The parts of google.rpc.Status and BadRequest that carry field violations.
_STATUS = """
name: "pterois/status.proto" package: "pterois.status" syntax: "proto3"
message_type { name: "Status"
  field { name: "details" number: 3 label: LABEL_REPEATED type: TYPE_MESSAGE type_name: ".pterois.status.Any" } }
message_type { name: "Any"
  field { name: "type_url" number: 1 label: LABEL_OPTIONAL type: TYPE_STRING }
  field { name: "value" number: 2 label: LABEL_OPTIONAL type: TYPE_BYTES } }
message_type { name: "BadRequest"
  field { name: "violations" number: 1 label: LABEL_REPEATED type: TYPE_MESSAGE type_name: ".pterois.status.Fault" } }
message_type { name: "Fault"
  field { name: "field" number: 1 label: LABEL_OPTIONAL type: TYPE_STRING }
  field { name: "description" number: 2 label: LABEL_OPTIONAL type: TYPE_STRING } }
"""

_FILES = descriptor_pb2.FileDescriptorSet.FromString((resources.files("pterois") / "contracts.binpb").read_bytes()).file
MESSAGES: dict[str, Any] = message_factory.GetMessages(
    [*_FILES, text_format.Parse(_STATUS, descriptor_pb2.FileDescriptorProto())])

# Each RPC by its name: its path, and the classes of its request and response.
METHODS: dict[str, tuple[str, Any, Any]] = {
    method.name: (
        f"/{file.package}.{service.name}/{method.name}",
        MESSAGES[method.input_type[1:]], MESSAGES[method.output_type[1:]],
    )
    for file in _FILES for service in file.service for method in service.method
}


def build(message_class: Any, fields: Mapping[str, Any]) -> Any:
    """Returns the message with the fields of its JSON form. None leaves a field to the service's default."""
    try:
        return json_format.ParseDict(_plain(fields), message_class())
    except json_format.ParseError as error:
        raise InputError(str(error)) from None


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, (list, tuple, range)):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value  # NumPy's numbers and arrays


def violations(status: bytes) -> list[tuple[str, str]]:
    """Returns the fields at fault in a serialized google.rpc.Status."""
    return [
        (violation.field, violation.description)
        for detail in MESSAGES["pterois.status.Status"].FromString(status).details
        if detail.type_url.endswith("/google.rpc.BadRequest")
        for violation in MESSAGES["pterois.status.BadRequest"].FromString(detail.value).violations
    ]
