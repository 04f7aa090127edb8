"""Conditional assignments: tidied for a register, or turned into multiplexers for a wire."""

from .netlist import Assignment, Bit, Bits, Branch, Statement
from .operations import Operations


def branch(
    operations: Operations, condition: Bit, then: list[Statement], otherwise: list[Statement]
) -> list[Statement]:
    """An `if`, in its shortest form."""
    if condition in (0, 1):
        return then if condition else otherwise
    if not then:
        return branch(operations, operations.negate(condition), otherwise, []) if otherwise else []
    inner = then[0]
    if not otherwise and len(then) == 1 and isinstance(inner, Branch) and not inner.otherwise:
        return [Branch(operations.both(condition, inner.condition), inner.then, [])]
    return [Branch(condition, then, otherwise)]


def register_updates(
    operations: Operations, own: Bits, statements: list[Statement]
) -> list[Statement]:
    """The last assignment wins, so Amaranth puts resets and enables last. People put them first."""
    if not statements:
        return []
    *earlier, last = statements
    if _replaces(last, own):
        return [] if last == Assignment(0, own) else [last]
    if isinstance(last, Branch) and not last.otherwise and _replaces(last.then[-1], own):
        then, otherwise = (register_updates(operations, own, each) for each in (last.then, earlier))
        return branch(operations, last.condition, then, otherwise)
    return statements[1:] if statements[0] == Assignment(0, own) else statements


def _replaces(statement: Statement, own: Bits) -> bool:
    return isinstance(statement, Assignment) and len(statement.bits) == len(own)


def combinational_value(operations: Operations, value: Bits, statements: list[Statement]) -> Bits:
    """What becomes of `value`, which each assignment replaces whole.

    Multiplexers need no `always` block, which a simulator may leave at X.
    """
    for statement in statements:
        if isinstance(statement, Assignment):
            value = statement.bits
        else:
            arms = statement.then, statement.otherwise
            choices = (combinational_value(operations, value, arm) for arm in arms)
            value = operations.apply("m", (statement.condition,), *choices)
    return value
