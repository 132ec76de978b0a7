"""The arguments of analyze, ber, floor, tune, plot and figures."""

from ...values import listed, number, whole
from ..options import (
    add_campaign,
    add_code,
    add_degrees,
    add_design,
    add_folder,
    add_memory,
    add_sweep,
)
from .common import Commands, add_command

THRESHOLD_DESIGN = (
    "decoder faults vote_faults iterations quorum schedule message_width factor offset "
    "channel_weight soft_bits step vote_bits"
).split()
_THRESHOLD_HELPS = {
    "decoder": "gallager-b or min-sum (default: gallager-b)",
    "faults": "how the XOR gates fail; only von-neumann takes an --eps (default: von-neumann)",
    "vote_faults": "the same for the vote gates (default: von-neumann)",
    "iterations": "with -p or --ebn0 (default: for gallager-b 100; for min-sum 20)",
    "quorum": "gallager-b: a list such as 4x12,3, or best (default: more than half of the checks)",
}


def add_rate_commands(commands: Commands) -> None:
    parser = add_command(
        commands,
        "analyze",
        "rate",
        "compute OS-MAJ bit error rates in closed form",
        "analyze eg:2 -p 0.02 --eps 0.1",
        "analyze --degrees 5,5 -p 1e-3,1e-2 --eps 0,0.01",
    )
    add_code(parser, "?")
    add_degrees(parser)
    add_sweep(parser)
    parser.add_argument(
        "--codewords", metavar="FILE", help="consecutive codewords, the current one last"
    )
    parser.add_argument("--per-bit", action="store_true", help="also give each variable's rates")
    add_design(parser, "faults", "margin", "deliver", "vote_faults")

    parser = add_command(
        commands,
        "threshold",
        "rate",
        "compute the threshold of gallager-b or min-sum, by density evolution",
        "threshold --degrees 4,8 --quorum best",
        "threshold wifi:648,1/2 --decoder min-sum --soft-bits 4 --target 1e-6",
        "threshold --degrees 3,6 --eps 0,0.001,0.002 --vote-eps same --target 1e-3 -o t.csv",
    )
    add_code(parser, "?")
    add_degrees(parser)
    parser.add_argument(
        "--target",
        type=number,
        default=1e-9,
        metavar="X",
        help="the bit error rate that must be reached (default: 1e-9); -p or --ebn0 gives the rate "
        "on that channel instead",
    )
    add_sweep(parser)
    parser.add_argument("-o", "--output", metavar="CSV", help="add the rows to a file for `plot`")
    add_design(parser, *THRESHOLD_DESIGN, helps=_THRESHOLD_HELPS)

    parser = add_command(
        commands,
        "ber",
        "rate",
        "measure error rates",
        "ber tanner155 -p 0.003,0.01,0.03 --eps 0,0.01 --max-errors 1000 -o rates.csv",
        "ber pg:3 -p 0.008 --eps 0.06 --vote-faults gos --vote-eps same --cycles 1,10,100",
        "ber pg:2 --injector per-check -p 0.01 --eps 0.01 --engine board --port /dev/ttyUSB1",
    )
    add_code(parser)
    add_sweep(parser)
    add_campaign(parser, direct=True)
    add_memory(parser)
    parser.add_argument(
        "--sweep",
        action="append",
        metavar="NAME=LIST",
        help="run each value of an option that takes one number, such as iterations=5,10,20; "
        "repeat it for a grid",
    )
    parser.add_argument(
        "-o", "--output", metavar="CSV", help="append results here; a rerun tops them up"
    )
    add_design(parser)

    parser = add_command(
        commands,
        "floor",
        "floor",
        "measure frame error rates far below the reach of ber, weight by weight",
        "floor tanner155 --decoder gallager-b --faults none -p log:1e-5:1e-2:4 -o floor.jsonl",
    )
    add_code(parser)
    add_sweep(parser, single=("--eps",))
    add_campaign(parser, direct=False)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="append counts here; a rerun tops them up"
    )
    add_design(parser)

    parser = add_command(
        commands,
        "tune",
        "floor",
        "search the settings of gdbf or min-sum for a channel",
        "tune H.alist -p 0.03 --auto",
    )
    add_code(parser)
    add_sweep(parser, single=("-p", "--eps"))
    add_campaign(parser, direct=False)
    add_folder(parser, "tune")
    add_design(parser)

    parser = add_command(
        commands, "plot", "rate", "draw results", "plot rates.csv floor.jsonl -o rates.pdf"
    )
    parser.add_argument(
        "results", nargs="+", metavar="FILE", help="files that `ber`, `floor` or `threshold` wrote"
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="IMAGE",
        help="a file that ends in .png, .svg or .pdf",
    )
    parser.add_argument(
        "--metric",
        metavar="ber|fer|iterations",
        help="bit or frame error rate, or the mean iterations of a word (default: ber, and fer "
        "where a floor or a baseline has only that)",
    )
    parser.add_argument(
        "--axis",
        metavar="NAME",
        help="the horizontal axis: p, ebn0, eps, vote-eps, either-eps, cycles, or an option that "
        "--sweep takes (default: the one that was swept)",
    )
    parser.add_argument(
        "--baseline",
        action="append",
        metavar="CSV",
        help="add curves from elsewhere: columns p or ebn0, fer or ber, and perhaps label",
    )
    parser.add_argument(
        "--group",
        metavar="COLUMNS",
        help="rows that agree in these columns or options make a curve, such as decoder,eps "
        "(default: all but the axis)",
    )
    parser.add_argument(
        "--title",
        metavar="TEXT",
        help="it may hold $formulas$ (default: what the curves have in common)",
    )
    parser.add_argument(
        "--label",
        action="append",
        dest="labels",
        metavar="TEXT",
        help="once for each curve, in order",
    )
    parser.add_argument("--ylim", type=listed(number), metavar="LOW,HIGH", help="the rates to show")
    parser.add_argument("--style", metavar="NAME|FILE", help="a Matplotlib style")

    parser = add_command(
        commands,
        "figures",
        "rate",
        "redraw the paper's figures, and some of measurements",
        "figures -o figures",
    )
    parser.add_argument(
        "--image-format", default="png", metavar="png|svg|pdf", help="(default: png)"
    )
    parser.add_argument(
        "--max-frames",
        type=whole,
        default=10**7,
        metavar="N",
        help="words for each measured point (default: 1e7)",
    )
    add_folder(parser, "figures")
