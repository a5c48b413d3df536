import math

import pandas as pd
import pytest
from conftest import EXAMPLES, command_line

import pterois

REEDFROG, LIONFISH = EXAMPLES / "reedfrog.csv", EXAMPLES / "simulated-lionfish.csv"
pytestmark = pytest.mark.filterwarnings("ignore::pterois.PteroisWarning")


@pytest.mark.parametrize("data", [REEDFROG, str(REEDFROG), pd.read_csv(REEDFROG)])
def test_fit_equals_the_command_line(client, data):
    with pytest.warns(pterois.PteroisWarning, match="strata"):
        result = client.fit(data, "holling2", bootstrap=500)
    got, want = result.to_frame(), command_line("fit", REEDFROG, "--model", "holling2", "--bootstrap", 500)
    for column in ["estimate", "standard_error", "profile_lower", "percentile_upper", "bca_lower"]:
        pd.testing.assert_series_equal(got[column], want[column], check_exact=True)
    assert result.fits[0].log_likelihood == pytest.approx(-46.86519, abs=1e-5)
    assert result.to_dict()["fits"][0]["model"] == "holling2"
    assert "0.016967" in repr(result)


def test_a_simulation_streams_and_equals_the_command_line(client):
    cull = pterois.Action({"P1": "0.9*P1"}, every=5)
    model = pterois.Model("lionfish-grouper", parameters={"d1": 0.2}, actions=[cull])
    stream = client.simulate(model, 100, every=0.01, events="P1 = 3")
    chunks = list(stream)
    want = command_line("simulate", "lionfish-grouper", "--until", 100, "--every", 0.01, "--set", "d1=0.2",
                        "--action", "P1=0.9*P1 every 5")
    assert len(chunks) == 3
    pd.testing.assert_frame_equal(pd.concat(chunks, ignore_index=True), want, check_exact=True)
    assert stream.summary.end_time == 100
    assert stream.events[0].state[0] == pytest.approx(3)
    with pytest.raises(RuntimeError, match="read already"):
        stream.to_frame()


def test_a_forecast_equals_the_command_line_and_its_saved_draws(client):
    bind = {"a": "a*24", "h": "h/24"}
    want = command_line("simulate", "predator-prey", "--until", 10, "--trials", REEDFROG, "--draws", 200,
                        "--bind", "a=a*24,h=h/24", "--outcome", "N < 1")
    saved = client.bootstrap(REEDFROG, "holling2", replicates=200).to_frame()
    for source in [{"trials": REEDFROG, "draws": 200}, {"saved_draws": saved}]:
        got = client.forecast("predator-prey", 10, pterois.Uncertainty(bind=bind, **source), outcomes="N < 1")
        pd.testing.assert_frame_equal(got.to_frame(), want, check_exact=True)


def test_the_fitters_other_analyses(client):
    trials = pterois.Trials(LIONFISH, replaced=True)
    assert client.mpe(trials, bootstrap=300).to_frame().verdict.iloc[-1] == "risk-reduction"
    curve = client.fit(trials, "holling1", predict=pterois.Prediction([10], [1], [2]))
    assert curve.to_frame("curves").y[0] == pytest.approx(20 * curve.to_frame().estimate[0])

    frogs = pd.read_csv(REEDFROG)
    twice = pterois.Trials(pd.concat([frogs.assign(pond="a"), frogs.assign(pond="b")]), group="pond")
    assert client.compare(twice).likelihood_ratio.p_value == pytest.approx(1)

    growth = pterois.Growth(EXAMPLES / "simulated-growth.csv", age="age", length="length", fix={"t0": 0})
    assert client.growth(growth, bootstrap=100).to_frame().estimate[0] == pytest.approx(425, rel=0.05)

    habitats = EXAMPLES / "simulated-habitats.csv"
    effects = client.effects(habitats, "eaten ~ habitat + (1|fish)", "negative-binomial")
    assert effects.to_frame().p_value[0] < 0.01
    assert len(effects.to_frame("pairs")) == 3
    numbered = pd.read_csv(LIONFISH).astype({"predators": "category"})
    counts = client.effects(numbered, "eaten ~ predators + prey", "negative-binomial")
    assert counts.to_frame().degrees_of_freedom.tolist() == [2, 1]


def test_the_simulators_other_analyses(client):
    assert "predator-prey" in client.models().to_frame().name.tolist()
    assert client.analyze(client.model_file("lionfish-stages")).to_frame().value[0] == pytest.approx(1.124972219)
    assert client.analyze("lionfish-ages").to_frame("schedules").age.tolist() == list(range(1, 21))
    assert "stable" in client.analyze(EXAMPLES / "reef.yaml").to_frame().stability.tolist()

    diagram = client.bifurcate("predator-prey", "K", 0.5, 3)
    assert set(diagram.to_frame().stable) == {True, False}
    assert [b.parameter for b in diagram.summary.bifurcations] == pytest.approx([2 / 3, 7 / 3])

    effects = client.sensitivity("lionfish-stages", "lambda", parameters="M_L").to_frame()
    assert effects.derivative[0] == pytest.approx(-3.171915)

    search = pterois.Search("u_A", 0, 0.9, "lambda = 1")
    assert client.threshold("lionfish-stages", search).to_frame().value[0] == pytest.approx(0.2649568662)
    for points in [[0.1, 0.2], pterois.Spacing(0.1, 0.2, 2)]:
        frontier = client.sweep("lionfish-stages", {"u_J": points}, search=search).to_frame()
        assert frontier.value.tolist() == pytest.approx([0.1529916351, 0.0894648262])


def test_an_absent_value_is_missing_and_has_a_reason(client):
    row = client.threshold("lionfish-stages", pterois.Search("u_A", 0, 0.1, "lambda = 1")).to_frame().iloc[0]
    assert math.isnan(row.value) and row.absent_reason
