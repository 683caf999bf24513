"""Integer columns are fixed by the client, so no path of a solution reaches the server."""

import pytest

import hybrid
from tests.support import EXAMPLES, cli_json

UNITS, COMMITTED = EXAMPLES / "units.lp", EXAMPLES / "units.sol"


def test_the_client_sends_the_fixed_model(server, here):
    solved = cli_json("solve", UNITS, "--fix-integers", COMMITTED, "--server", server.url)
    assert solved["objective"] == pytest.approx(1130)
    hybrid.Run(solved["run"]).modify("RHS\n demand 80", run="fork")
    assert hybrid.diff(solved["run"], "fork").objective_change == pytest.approx(250)


def test_a_request_cannot_name_a_solution(server):
    refusal = server.post(400, {"fix_integers": str(COMMITTED)}, model=UNITS)
    assert "no option 'fix_integers'" in refusal["messages"][0]
    server.post(400, model=UNITS, fix_integers=str(COMMITTED))
    assert server.ask("GET", "/v1/jobs").json()["jobs"] == []
