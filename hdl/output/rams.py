"""The Verilog of a folded core's RAMs. Users replace these modules, so their ports are public."""

import re

from ..folded.ram import STAND_IN

# No core uses what is read at the edge that writes it. With no_rw_check, Yosys adds no logic to
# make that the old word.
_MODULE = """\
module {name}(clk, write_enable, write_address, write_data,
      read_enable, read_address, read_data);
  input clk;
  input write_enable;
  input [{top_digit}:0] write_address;
  input [{top_bit}:0] write_data;
  input read_enable;
  input [{top_digit}:0] read_address;
  output [{top_bit}:0] read_data;
  reg [{top_bit}:0] read_data;
  (* no_rw_check{style} *) reg [{top_bit}:0] words [{last_address}:0];
  always @(posedge clk)
    if (write_enable) words[write_address] <= write_data;
  always @(posedge clk)
    if (read_enable) read_data <= words[read_address];
endmodule
"""

_INSTANCE = re.compile(rf"^  {STAND_IN}_(\d+)_(\d+)(_blocks)? (\w+) \($", re.MULTILINE)


def with_rams(module: str, name: str) -> list[str]:
    """Return the module of this name, and then one for each RAM that it holds."""
    rams = []

    def define(instance: re.Match[str]) -> str:
        width = int(instance[1])
        digits = int(instance[2])
        own_name = f"{name}__{instance[4]}"
        style = ', ram_style = "block"' if instance[3] else ""
        sizes = {"top_bit": width - 1, "top_digit": digits - 1, "last_address": 2**digits - 1}
        rams.append(_MODULE.format(name=own_name, style=style, **sizes))
        return f"  {own_name} {instance[4]} ("

    return [_INSTANCE.sub(define, module), *rams]
