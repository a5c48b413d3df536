"""The tests call real services. They need `pterois` and `openssl` on the PATH."""

import contextlib
import io
import json
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import pterois

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"


@contextlib.contextmanager
def serving(*flags):
    command = ["pterois", "serve", "--listen", "127.0.0.1:0", *map(str, flags)]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as server:
        try:
            yield json.loads(server.stderr.readline())["address"], server
        finally:
            server.kill()


@pytest.fixture(scope="module")
def client():
    with serving() as (address, _), pterois.Client(address) as connected:
        yield connected


def command_line(*args):
    printed = subprocess.run(["pterois", *map(str, args), "--format", "csv"], check=True, capture_output=True).stdout
    return pd.read_csv(io.BytesIO(printed), float_precision="round_trip")
