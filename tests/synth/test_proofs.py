import re
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from support import (
    CODEC,
    ICARUS,
    configs,
    error_patterns,
    gos_table,
    graphs,
    random_states,
    without_draws,
)

from majlogic.codes import InputError, ToolError, load_code
from majlogic.hdl import DecoderConfig, to_verilog
from majlogic.sim import GoldenDecoder, generate, prove, verify
from majlogic.synth.proofs.logic import Query

EXTERNAL = DecoderConfig(injector="external")
SETTLED = DecoderConfig(decoder="bit-flip", settle=True)


def largest_by_exhaustion(graph, config):
    """Without faults the decoder commutes with adding a codeword, so zero stands for all."""
    golden = GoldenDecoder(graph, config)
    for weight in range(graph.n + 1):
        if any(golden.decode(pattern).word.any() for pattern in error_patterns(graph.n, [weight])):
            return weight - 1
    return graph.n


@pytest.mark.parametrize(
    ("code", "errors", "faults", "holds"),
    [
        *(("pg:2", t, c, t + c <= 2) for t, c in [(2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (0, 3)]),
        ("eg:2", 2, 0, True),
        ("eg:2", 3, 0, False),
        ("pg:3", 4, 0, True),
        ("pg:3", 3, 2, False),
    ],
)
def test_os_maj_meets_its_formula_exactly(code, errors, faults, holds):
    result = prove(code, errors=errors, gate_faults=faults)
    assert result["proved"] is holds
    if not holds:
        found = result["counterexample"]
        assert (len(found["errors"]), len(found["failing_gates"])) == (errors, faults)
        assert found["golden_fails"] and found["golden_agrees"] and found["wrong_bits"]


@pytest.mark.parametrize(("code", "largest"), [("pg:2", 2), ("tanner155", 1)])
@pytest.mark.grid(quick=["pg:2-2"])
def test_the_largest_t_of_bit_flip(code, largest):
    plain = replace(SETTLED, faults="none")
    assert prove(code, plain)["errors"] == largest_by_exhaustion(load_code(code), plain) == largest
    result = prove(code, SETTLED)
    assert (result["proved"], result["errors"]) == (True, largest)
    assert all(gate["iteration"] > 1 for gate in result["counterexample"]["failing_gates"])


@settings(max_examples=14)
@given(graphs(7), configs(faults=["none"]))
def test_proofs_agree_with_exhaustive_search_on_any_graph(graph, config):
    config = without_draws(config)
    assert prove(graph, config)["errors"] == largest_by_exhaustion(graph, config)


@pytest.mark.icarus
def test_a_counterexample_with_messages_in_its_history_replays():
    config = DecoderConfig(decoder="gallager-b", iterations=2)
    result = prove("pg:1", config, errors=1, gate_faults=2, output=".")
    found = result["counterexample"]
    assert found["golden_agrees"] and found["golden_fails"] and len(found["history"][0]) == 21
    assert verify("pg:1", config, simulator="icarus", replay=result["counterexample_file"])[
        "passed"
    ]


@pytest.mark.parametrize("interface", ["bare", "axis"])
@pytest.mark.grid(quick=["bare"])
def test_the_codecs_for_32_bits(interface):
    config = DecoderConfig(**CODEC, faults="none", interface=interface)
    result = prove(load_code("pg:3", message_bits=32), config)
    assert (result["errors"], result["flags_next"]) == (4, True)
    assert (
        result["counterexample"]["status"] == {"corrected": 1, "doubtful": 1}
        and result["counterexample"]["golden_agrees"]
    )
    result = prove("ols:32,4", config)
    assert (result["errors"], result["flags_next"]) == (2, False)


@pytest.mark.parametrize(
    ("file", "right", "wrong", "outcome"),
    [
        ("encoder", "= ^ ", "= | ", (False, None)),
        ("verilog", "assign corrected = ", "assign corrected = ~", (False, None)),
        ("verilog", "assign doubtful = ", "assign doubtful = 1'b0 & ", (True, False)),
    ],
)
def test_faults_in_the_encoder_and_the_flags_are_found(file, right, wrong, outcome):
    config = DecoderConfig(**CODEC, faults="none", interface="bare")
    files = generate("pg:2", config, output=".")
    Path(files[file]).write_text(Path(files[file]).read_text().replace(right, wrong, 1))
    result = prove("pg:2", config, errors=2, rtl=files["verilog"])
    assert (result["proved"], result["flags_next"]) == outcome
    assert result["proved"] or not result["counterexample"]["golden_agrees"]


def test_later_iterations_may_have_any_faults_that_the_model_allows():
    """Mending two bits toggles at most two of another bit's five gates.

    Von Neumann faults need no toggle.
    """
    config = replace(SETTLED, early_stop=False, iterations=3)
    assert prove("pg:2", config, errors=2)["proved"]
    assert not prove("pg:2", replace(config, faults="von-neumann"), errors=0)["proved"]


def test_pipelines_and_tables():
    assert prove("pg:2", DecoderConfig(pipeline=3), gate_faults=1)["errors"] == 1
    assert prove("eg:2", DecoderConfig(faults=gos_table(0)), gate_faults=5)["errors"] == 2
    result = prove("eg:2", DecoderConfig(faults=random_states(3, 3)), gate_faults=1)
    assert result["errors"] == 1 and result["counterexample"]["golden_agrees"]


def test_the_bit_by_bit_lemmas_reach_the_same_verdicts(monkeypatch):
    solve = Query.solve
    monkeypatch.setattr(
        Query, "solve", lambda self, given, patient=True: solve(self, given) if patient else None
    )
    assert prove("pg:2", gate_faults=1)["errors"] == 1
    result = prove("eg:2", replace(SETTLED, iterations=3))
    assert result["errors"] == 2 and result["counterexample"]["golden_agrees"]


def rare_codeword_fault():
    """Wrong for a single codeword, which a proof that assumed symmetry would miss."""
    word = load_code("pg:2").encoder.encode(np.arange(11) % 2)
    literal = "".join(map(str, word[::-1]))
    return re.sub(
        r"assign m_axis_tdata = ([^;]*);",
        rf"assign m_axis_tdata = (\1) ^ ((\1) == 21'b{literal});",
        to_verilog("pg:2", EXTERNAL),
    )


@pytest.mark.parametrize(
    "planted",
    [
        lambda: to_verilog("pg:2", replace(EXTERNAL, margin=2)),
        lambda: to_verilog("pg:2", replace(EXTERNAL, pipeline=1)),
        lambda: re.sub(r"(assign s_axis_tready = )[^;]*", r"\1 1'b0", to_verilog("pg:2", EXTERNAL)),
        rare_codeword_fault,
    ],
)
def test_a_planted_fault_turns_a_proof_into_a_counterexample(planted):
    Path("core.v").write_text(planted())
    result = prove("pg:2", errors=2, rtl="core.v")
    assert result["proved"] is False and not result["counterexample"]["golden_fails"]


def test_a_core_without_external_requests_is_refused_with_the_cure():
    Path("core.v").write_text(to_verilog("pg:1"))
    with pytest.raises(InputError, match="generated with injector='external'"):
        prove("pg:1", rtl="core.v")


def test_contradictory_assumptions_give_no_proof(monkeypatch):
    monkeypatch.setattr(
        Query, "require_at_most", lambda self, literals, bound: self.require_any([-1])
    )
    with pytest.raises(ToolError, match="would be empty"):
        prove("pg:1", errors=1)


def test_exit_statuses(cli):
    assert cli("prove", "pg:2", "--errors", 2).status == 0
    assert "T = 2, C = 0, the largest T; T = 3 fails" in cli("prove", "pg:2").out
    late = cli("prove", "pg:2", "--errors", 2, "--timeout", 1e-9, "--json")
    assert (late.status, late.json["proved"], late.json["counterexample"]) == (3, None, None)
    assert "proved" not in cli("prove", "pg:2", "--timeout", 1e-9).out.lower()


def test_ctrl_c_inside_the_solver_is_an_interrupt_and_no_verdict():
    """Twenty pigeons in nineteen holes keep the solver busy for good."""
    script = """
import os, signal, subprocess, time
from majlogic.synth.proofs.logic import Logic, Query
signal.signal(signal.SIGINT, signal.default_int_handler)
logic = Logic()
query = Query(logic, time.monotonic() + 60)
pigeons = [logic.variables(19) for _ in range(20)]
for holes in pigeons:
    query.require_any(holes)
for hole in zip(*pigeons):
    query.require_at_most(hole, 1)
try:
    subprocess.Popen(["sh", "-c", f"sleep 0.5; kill -INT {os.getpid()}"])
    query.solve([])
except KeyboardInterrupt:
    print("interrupted")
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "interrupted\n"


@pytest.mark.parametrize("simulator", ["verilator", ICARUS])
@pytest.mark.grid(quick=["icarus"])
def test_a_counterexample_replays_in_cocotb_with_waves(cli, simulator):
    refuted = cli("prove", "pg:2", "--errors", 0, "--gate-faults", 3, "--probe", "--json")
    assert refuted.status == 1 and len(refuted.json["counterexample"]["failing_gates"]) == 3
    replayed = cli(
        *shlex.split(refuted.json["replay"])[1:], "--simulator", simulator, "--json"
    ).json
    assert replayed["passed"] and replayed["frames"] == 1 and Path(replayed["waves"]).exists()
    with pytest.raises(InputError, match="another code or other options"):
        verify("pg:2", DecoderConfig(margin=1), replay=refuted.json["counterexample_file"])


COUNTED = DecoderConfig(
    **CODEC, faults="none", interface="bare", count_errors=True, blank="invalid"
)


@pytest.mark.parametrize(
    ("code", "config", "errors"),
    [
        ("ols:32,4", COUNTED, 2),
        ("pg:2", replace(COUNTED, interface="axis", pipeline=3, faults="gos", blank="erased"), 2),
        ("eg:2", DecoderConfig(faults="none", count_errors=True), 2),
        (
            "pg:2",
            replace(
                SETTLED,
                iterations=3,
                count_errors=True,
                deliver="message",
                iterations_per_word=True,
                blank="erased",
            ),
            2,
        ),
    ],
    ids=["bare codec", "pipelined codec", "whole word", "iterative"],
)
def test_the_count_and_the_flag_are_right_for_every_input(code, config, errors):
    result = prove(code, config, errors=errors)
    assert (result["proved"], result["counts_right"]) == (True, True)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (r"assign uncorrectable = ", "assign uncorrectable = ~received[3] & "),
        (r"assign errors = ", "assign errors = {14'd0, &received[9:0]} ^ "),
        (r"(assign ones_carry0 = )", r"\1 ~"),
    ],
    ids=["flag", "count for one word in a thousand", "adder"],
)
@pytest.mark.grid(quick=["count for one word in a thousand"])
def test_a_planted_fault_in_the_count_or_the_flag_is_found(cli, right, wrong):
    config = replace(COUNTED, encoder=False)
    files = generate("ols:16,4", config, output=".")
    text, count = re.subn(right, wrong, Path(files["verilog"]).read_text(), count=1)
    Path(files["verilog"]).write_text(text)
    result = cli("prove", files["manifest"], "--rtl", files["verilog"], "--json")
    assert (count, result.status, result.json["proved"], result.json["counts_right"]) == (
        1,
        1,
        False,
        False,
    )
    assert not result.json["counterexample"]["golden_agrees"]
    replay = {"replay": result.json["counterexample_file"]}
    assert not verify("ols:16,4", config, rtl=files["verilog"], **replay)["passed"]
