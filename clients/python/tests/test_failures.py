import subprocess

import pandas as pd
import pytest
from conftest import serving

import pterois


def test_field_errors_are_value_errors(client):
    with pytest.raises(ValueError, match="line 3: 23 eaten of 20") as raised:
        client.fit(pd.DataFrame({"prey": [5, 20, 30], "eaten": [1, 23, 4]}))
    assert raised.value.violations[0][0].startswith("trials")
    with pytest.raises(pterois.InputError, match="LIKELIHOOD_GAMMA"):
        client.fit(pterois.Trials(pd.DataFrame(), likelihood="gamma"))


def test_a_run_that_blows_up_raises_after_its_good_points(client):
    times = []
    with pytest.raises(pterois.PteroisError, match="blows up"):
        for chunk in client.simulate("initial: {N: 1}\node: {N: N^2}", 2, every=0.3):
            times += chunk.t.tolist()
    assert times == [0, 0.3, 0.6, 0.9]


def test_a_server_that_dies_raises_and_then_says_how_to_start_one():
    with serving() as (address, server), pterois.Client(address) as client:
        with pytest.raises(ConnectionError):
            for _ in client.simulate("predator-prey", 1e7, every=0.01):
                server.kill()
        with pytest.raises(pterois.UnavailableError, match="pterois serve"):
            client.models()


def test_tokens_and_certificates(tmp_path):
    cert, key, token = tmp_path / "cert.pem", tmp_path / "key.pem", tmp_path / "token"
    token.write_text("secret\n")
    subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", cert,
                    "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"], check=True, capture_output=True)
    with serving("--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert, "--token-file", token) as (address, _):
        mutual = pterois.TLS(ca=cert, cert=cert, key=key)
        assert pterois.Client(address, token="secret", tls=mutual).models().models
        for settings in [{"tls": mutual}, {"token": "secret", "tls": pterois.TLS(ca=cert)}]:
            with pytest.raises(pterois.PteroisError) as raised:
                pterois.Client(address, **settings).models()
            assert raised.value.code == "UNAUTHENTICATED"
