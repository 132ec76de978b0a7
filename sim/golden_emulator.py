"""What the emulator's counters must show, from the golden model and models of the LFSRs."""

from ..codes.graph import TannerGraph
from ..fault_injection.lfsr import LfsrModel
from ..hdl.config import DecoderConfig
from ..hdl.emulator.registers import ORDERS, SEED_BITS, RunSettings
from ..hdl.emulator.top import emulated_config
from ..hdl.emulator.traffic import SEED_TAPS, STIR_STEPS, channel_plan, message_plan
from .counts import Counts
from .golden import ReseedableGolden


def expected_counts(graph: TannerGraph, config: DecoderConfig, settings: RunSettings) -> Counts:
    golden = ReseedableGolden(graph, emulated_config(graph, config))
    message, channel = LfsrModel(message_plan(graph)), LfsrModel(channel_plan(graph))
    stirs = [settings.seed >> i & 1 for i in range(SEED_BITS)]
    for t in range(STIR_STEPS):
        stirs.append(sum(stirs[t + tap] for tap in SEED_TAPS) % 2)
        for step in (message.step, channel.step, golden.stir):
            step(bool(stirs[t]))
    order = ORDERS[settings.order]
    counts = Counts()
    for t in range(settings.warm_up + settings.word_limit):
        if order == "random":
            sent = graph.encoder.encode(message.draws())
        else:
            sent = graph.encoder.heavy_codeword * (t % 2 if order == "alternate" else 0)
        received = sent ^ (channel.draws() < settings.channel_threshold)
        message.step()
        channel.step()
        result = golden.decode(received, threshold=settings.fault_threshold)
        if t >= settings.warm_up:
            counts += Counts.of_word(int((result.word != sent).sum()), result.satisfied, result.iterations)
    return counts
