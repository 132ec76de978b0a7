"""Spelling out the widths in Yosys's Verilog of one module, so that lint finds none to doubt.

Yosys writes a statement for each operator, and leaves it to Verilog to extend the operands and to
cut the result. Here both are written down, which changes no value.
"""

import re

#: A signal's name, which may be escaped.
NAME = r"(?:[A-Za-z_][\w$]*|\\\S+ )"
#: Groups: the highest bit if there are several, and the name.
DECLARATION = re.compile(
    rf"^  (?:\(\*.*\*\) )?(?:wire|reg|input|output) (?:\[(\d+):0\] )?({NAME});$", re.MULTILINE
)

_ITEM = re.compile(rf"(\d+)'[hdb]\w+|({NAME})(?:\[(\d+)(?::(\d+))?\])?")
_PLAIN = rf"(?:\{{[^{{}}]*\}}|\d+'[hdb]\w+|{NAME}(?:\[[\d:]+\])?)"
_OPERAND = rf"\$signed\({_PLAIN}\)|{_PLAIN}"
_OPERATION = re.compile(
    rf"^  assign ({_PLAIN}) = (?:({_OPERAND}) )?([-+*&|^~!]|<<|>>|[=!<>]=|[<>]) ({_OPERAND});$",
    re.MULTILINE,
)
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_SHIFTS = ("<<", ">>")
_SIGNED = "$signed("


def declared_widths(module: str) -> dict[str, int]:
    return {name: int(top or 0) + 1 for top, name in DECLARATION.findall(module)}


def with_exact_widths(module: str) -> str:
    statements = _Statements(declared_widths(module))
    module = _OPERATION.sub(statements.rewrite, module)
    return module.replace(");\n", ");\n" + "".join(statements.new_wires), 1)


class _Statements:
    def __init__(self, widths: dict[str, int]) -> None:
        self._widths = widths
        self.new_wires: list[str] = []

    def rewrite(self, statement: re.Match[str]) -> str:
        target, left, operator, right = statement.groups()
        if left is None and operator == "!":
            return f"  assign {target} = ~| {right};"
        if left is None and operator not in "~-":  # a reduction takes any width
            return statement[0]
        operands = [right] if left is None else [left] if operator in _SHIFTS else [left, right]
        width = max(map(self._width, operands))
        if operator not in _COMPARISONS:
            width = max(width, self._width(target))
        first = "" if left is None else self._extended(left, width) + " "
        second = right if operator in _SHIFTS else self._extended(right, width)
        value = f"{first}{operator} {second}"
        if operator in _COMPARISONS or width == self._width(target):
            return f"  assign {target} = {value};"
        whole = f"_{10 * len(self._widths) + len(self.new_wires)}_"  # beyond Yosys's own numbers
        self.new_wires.append(f"  wire [{width - 1}:0] {whole};\n")
        top = self._width(target) - 1
        return f"  assign {whole} = {value};\n  assign {target} = {whole}[{top}{':0' * bool(top)}];"

    def _width(self, operand: str) -> int:
        total = 0
        for constant, name, high, low in _ITEM.findall(operand.removeprefix(_SIGNED)):
            if constant:
                total += int(constant)
            else:
                total += int(high) - int(low or high) + 1 if high else self._widths[name]
        return total

    def _extended(self, operand: str, width: int) -> str:
        lacking = width - self._width(operand)
        if not lacking:
            return operand
        if not operand.startswith(_SIGNED):
            if constant := re.fullmatch(r"\d+('[hdb]\w+)", operand):
                return f"{width}{constant[1]}"
            return f"{{ {lacking}'h0, {operand.removeprefix('{ ').removesuffix(' }')} }}"
        inner = operand.removeprefix(_SIGNED).removesuffix(")")
        items = [self._sign(inner)] * lacking + [inner.removeprefix("{ ").removesuffix(" }")]
        return f"$signed({{ {', '.join(items)} }})"

    def _sign(self, operand: str) -> str:
        """Return the highest bit."""
        constant, name, high, _ = _ITEM.findall(operand)[0]
        if constant:
            base, digits = re.findall(r"'([hdb])(\w+)", operand)[0]
            return f"1'h{int(digits, {'h': 16, 'd': 10, 'b': 2}[base]) >> int(constant) - 1}"
        if self._widths[name] == 1:
            return str(name)
        return f"{name}[{high or self._widths[name] - 1}]"
