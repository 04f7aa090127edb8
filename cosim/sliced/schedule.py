"""Puts the steps of one clock in order.

State is overwritten in place, so a store must follow every step that reads the old value. Going up
each pipeline from its last stage, few stores have to wait. Logic that feeds only registers with one
enable is skipped on the clocks when that is low.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

from .netlist import ONE, Net, SlicingError
from .steps import ClockSteps, Group, Step

_Node = TypeVar("_Node", bound=Hashable)


def _post_order(
    starts: Iterable[_Node],
    following: Callable[[_Node], Iterable[_Node]],
    seen: set[_Node],
) -> Iterator[_Node]:
    """Depth first, each node after those that it leads to. Nodes in `seen` are passed over."""
    stack: list[tuple[_Node | None, Iterator[_Node]]] = [(None, iter(starts))]
    while stack:
        node, rest = stack[-1]
        for other in rest:
            if other not in seen:
                seen.add(other)
                stack.append((other, iter(following(other))))
                break
        else:
            stack.pop()
            if node is not None:
                yield node


class _Scheduler:
    def __init__(self, steps: ClockSteps) -> None:
        self._steps = steps
        stores = [store for entry in steps.stores for group in entry for store in group]
        self._all = list(_post_order(stores, self._needs, set()))
        self._users: dict[Step, list[Step]] = defaultdict(list)
        self._readers: dict[Hashable, list[Step]] = defaultdict(list)
        position = {step: number for number, step in enumerate(self._all)}
        for step in self._all:
            for needed in self._needs(step):
                if position[needed] >= position[step]:
                    raise SlicingError("it has a combinational loop")
                self._users[needed].append(step)
            for state in self._state_read_by(step):
                self._readers[state].append(step)

    def _needs(self, step: Step) -> list[Step]:
        made_by = self._steps.made_by
        needed = [made_by[net] for net in step.operands if net in made_by]
        is_guarded_store = step.result is None and step.guard != ONE
        return [self._steps.flags[step.guard], *needed] if is_guarded_store else needed

    def _state_read_by(self, step: Step) -> list[Hashable]:
        state_of = self._steps.state_of
        return [state_of[net] for net in step.operands if net in state_of]

    def _spread_guards(self) -> None:
        for step in reversed(self._all):
            guards = {user.guard for user in self._users[step]}
            if step.result is not None and len(guards) == 1:
                (step.guard,) = guards

    def _readers_first(self) -> Iterator[list[Group]]:
        """The entries of `stores`, each after those that read its state, as far as loops allow."""
        entries = self._steps.stores
        entry_of = {store: i for i, entry in enumerate(entries) for g in entry for store in g}

        def following(node: Step | int) -> Iterable[Step | int]:
            if isinstance(node, Step):
                return [entry_of.get(user, user) for user in self._users[node]]
            changed = dict.fromkeys(store.changes for group in entries[node] for store in group)
            return [reader for state in changed for reader in self._readers[state]]

        order = _post_order(range(len(entries)), following, set())
        return (entries[node] for node in order if isinstance(node, int))

    def run(self) -> list[Step]:
        self._spread_guards()
        order, seen = list[Step](), set[Step]()
        unread = Counter({state: len(readers) for state, readers in self._readers.items()})
        waiting: dict[Hashable, list[Step]] = defaultdict(list)
        for entry in self._readers_first():
            for group in entry:
                steps = list(_post_order(group, self._needs, seen))
                # What runs on every clock goes first, so that one test skips all the rest.
                steps.sort(key=lambda step: step.guard != ONE)
                freed: dict[Net, list[Hashable]] = defaultdict(list)
                for step in steps:
                    if unread[step.changes] or step.changes in waiting:
                        waiting[step.changes].append(step)
                        continue
                    order.append(step)
                    for state in self._state_read_by(step):
                        unread[state] -= 1
                        if not unread[state] and state in waiting:
                            freed[waiting[state][0].guard].append(state)
                for states in freed.values():
                    order += [store for state in states for store in waiting.pop(state)]
        return order


def schedule(steps: ClockSteps) -> list[Step]:
    """Every step that has an effect, with its guard set."""
    return _Scheduler(steps).run()
