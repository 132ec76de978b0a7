"""What the shared code needs to know about fault models, injectors and the gates that can fail.

This is the one place that lists them. Other code asks for a trait, and never tests a name.
"""

from typing import NamedTuple


class FaultTraits(NamedTuple):
    """A fault model says when a gate that gets a *request* to fail really does so.

    name: As in options and results files.
    fails: Whether any gate can fail.
    has_threshold: Whether ε is a setting. A table holds probabilities of its own.
    needs_toggle: A gate fails only if its ideal output differs from that of one step before.
    reads_inputs: The chance to fail depends on each input of the gate.
    """

    name: str
    fails: bool = True
    has_threshold: bool = True
    needs_toggle: bool = False
    reads_inputs: bool = False

    @property
    def depends_on_data(self) -> bool:
        """Whether the codewords that are sent can change an error rate."""
        return self.needs_toggle or self.reads_inputs


GOS = FaultTraits("gos", needs_toggle=True)
VON_NEUMANN = FaultTraits("von-neumann")
RELIABLE = FaultTraits("none", fails=False, has_threshold=False)
TABLE = FaultTraits("table", has_threshold=False, reads_inputs=True)

#: The models that a name alone describes.
MODELS = {traits.name: traits for traits in (GOS, VON_NEUMANN, RELIABLE)}


class InjectorTraits(NamedTuple):
    """An injector is the source of the requests.

    draws: Its requests come from LFSRs inside the core.
    shares_draws: The XOR gates of a check share one draw, so no two of them fail together.
    """

    draws: bool = True
    shares_draws: bool = False


INJECTORS = {
    "per-gate": InjectorTraits(),
    "per-check": InjectorTraits(shares_draws=True),
    "external": InjectorTraits(draws=False),
}


def is_approximate(injector: str) -> bool:
    """Return whether this injector, which may be "", only approximates independent gates."""
    return injector in INJECTORS and INJECTORS[injector].shares_draws


class GateKind(NamedTuple):
    """A kind of gate that can fail, with the names that belong to it.

    name: As in a sentence.
    option: The design option that holds its fault model.
    eps_option: The option that holds its probability to fail.
    eps_symbol: That probability, as messages call it.
    requests_argument, history_argument: Those that give the golden model its external requests,
        and its gates' earlier inputs. The kernel's arrays have these names too.
    threshold_port, requests_port, faults_port: Its ports on a core.
    draw_label: Seeds its LFSRs, so it must never change.
    cell_name: What the Verilog calls its injectors.
    """

    name: str
    option: str
    eps_option: str
    eps_symbol: str
    requests_argument: str
    history_argument: str
    threshold_port: str
    requests_port: str
    faults_port: str
    draw_label: str
    cell_name: str


XOR_GATES = GateKind(
    name="XOR",
    option="faults",
    eps_option="eps",
    eps_symbol="ε",
    requests_argument="requests",
    history_argument="history",
    threshold_port="fault_threshold",
    requests_port="gate_requests",
    faults_port="gate_faults",
    draw_label="faults",
    cell_name="injector",
)
VOTE_GATES = GateKind(
    name="vote",
    option="vote_faults",
    eps_option="vote_eps",
    eps_symbol="the votes' ε",
    requests_argument="vote_requests",
    history_argument="vote_history",
    threshold_port="vote_threshold",
    requests_port="vote_requests",
    faults_port="vote_faults",
    draw_label="votes",
    cell_name="vote_injector",
)
GATE_KINDS = (XOR_GATES, VOTE_GATES)
