"""Adds operations to a netlist: each only once, and none whose result is plain already."""

import operator as python

from .netlist import Bit, Bits, Netlist, Operation, Scope, is_constant, number_of, value_of

_ORDERINGS = {"u<": python.lt, "u<=": python.le, "u>": python.gt, "u>=": python.ge}
_EQUALITIES = ("==", "!=")
_REDUCTIONS = ("r|", "r&", "r^")
_ONE_BIT_RESULT = (*_ORDERINGS, *_EQUALITIES, *_REDUCTIONS, "s<", "s<=", "s>", "s>=")


class Operations:
    """Those of one scope. The operators are Amaranth's, with "m" for a multiplexer."""

    def __init__(self, netlist: Netlist, scope: Scope) -> None:
        self._netlist, self._scope = netlist, scope
        self._made: dict[tuple[object, ...], Bits] = {}

    def apply(self, operator: str, *operands: Bits) -> Bits:
        if operator in _ORDERINGS or operator in _EQUALITIES:
            operands = _without_leading_zeros(*operands)
        width = 1 if operator in _ONE_BIT_RESULT else len(operands[operator == "m"])
        plain = self._plain_result(operator, operands) if width else ()
        return self._node(operator, width, operands) if plain is None else plain

    def negate(self, bit: Bit) -> Bit:
        return self.apply("~", (bit,))[0]

    def both(self, first: Bit, second: Bit) -> Bit:
        return self.apply("&", (first,), (second,))[0]

    def select(self, word: Bits, index: Bits, stride: int, width: int) -> Bits:
        """`width` bits of `word` from bit `index * stride` up, and zeros beyond its end."""
        if not index or not width:
            return (word + (0,) * width)[:width]
        if stride.bit_count() == 1:
            offset = (0,) * (stride.bit_length() - 1) + index
            if width == stride and len(word) == 1 << len(offset):
                return self._node("select", width, (word, offset))
        else:
            room = len(index) + stride.bit_length()
            factor = tuple((stride >> place) & 1 for place in range(room))
            offset = self.apply("*", index + (0,) * stride.bit_length(), factor)
        return self.apply("u>>", word + (0,) * (width - len(word)), offset)[:width]

    def _node(self, operator: str, width: int, operands: tuple[Bits, ...]) -> Bits:
        key = operator, width, *operands
        if key not in self._made:
            node = Operation(
                scope=self._scope, width=width, operator=operator, operands=[*operands]
            )
            self._made[key] = self._netlist.add(node)
        return self._made[key]

    def _plain_result(self, operator: str, operands: tuple[Bits, ...]) -> Bits | None:
        first, last = operands[0], operands[-1]
        if operator == "m":
            return self._plain_choice(*operands)
        if operator == "~":
            return self._plain_inverse(first)
        if operator in ("&", "|", "^"):
            return _plain_bitwise(operator, first, last) or _plain_bitwise(operator, last, first)
        if operator in _ORDERINGS:
            # Lint tools report a comparison that can only go one way.
            pairs = ((value_of(first, end), value_of(last, 1 - end)) for end in (0, 1))
            outcomes = {int(_ORDERINGS[operator](*pair)) for pair in pairs}
            return tuple(outcomes) if len(outcomes) == 1 else None
        if operator in _EQUALITIES:
            differ = any(a + b == 1 for a, b in zip(first, last, strict=True))
            return (int(differ == (operator == "!=")),) if differ or first == last else None
        if operator in _REDUCTIONS and len(first) < 2:
            return first or (int(operator == "r&"),)
        if operator in ("<<", "u>>") and all(map(is_constant, last)):
            zeros = (0,) * min(value_of(last), len(first))
            return (
                (zeros + first)[: len(first)] if operator == "<<" else first[len(zeros) :] + zeros
            )
        return None

    def _plain_choice(self, condition: Bits, if_true: Bits, if_false: Bits) -> Bits | None:
        if condition == (1,) or if_true == if_false:
            return if_true
        if condition == (0,):
            return if_false
        if if_false == (0,):
            return self.apply("&", condition, if_true)
        return None

    def _plain_inverse(self, bits: Bits) -> Bits | None:
        if all(map(is_constant, bits)):
            return tuple(1 - bit for bit in bits)
        node = self._netlist.nodes.get(number_of(bits[0]))
        is_inverse = isinstance(node, Operation) and node.operator == "~" and node.bits == bits
        return node.reads()[0] if node and is_inverse and node.scope is self._scope else None


def _plain_bitwise(operator: str, word: Bits, mask: Bits) -> Bits | None:
    """A mask of both zeros and ones stays an operation: in slices it would simulate slowly."""
    if set(mask) == {0}:
        return mask if operator == "&" else word
    if set(mask) == {1} and operator != "^":
        return word if operator == "&" else mask
    return None


def _without_leading_zeros(first: Bits, second: Bits) -> tuple[Bits, Bits]:
    width = len(first)
    while width and first[width - 1] == second[width - 1] == 0:
        width -= 1
    return first[:width], second[:width]
