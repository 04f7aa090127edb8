"""Fast list decoding: whole nodes, and a few forks in each."""

from typing import Any

import numpy as np

from ..codes.precoder import Precoder
from ..kernels.constants import ListLeaf
from .fast_list_nodes import LeafRule, fast_list_nodes
from .list_steps import check_columns, parity_selects, transform_columns, word_spread
from .stages import Floats


class BoundedForks:
    """The `Forks` of the fast list and of the serial list, which differ in their `rule`."""

    def __init__(self, precoder: Precoder, list_size: int, rule: LeafRule) -> None:
        nodes, selects = fast_list_nodes(precoder, rule), parity_selects(precoder)
        rows = [
            (*node, word_spread(node.offset, node.size, 32), selects[node.offset]) for node in nodes
        ]
        self.leaves = [(node.offset, node.size) for node in nodes if node.steps]
        self._sorts_once = rule.sorts_once
        self._nodes = np.array(rows, np.uint32).view(np.int32)
        self._list_size, self._most_steps = list_size, max(node.steps for node in nodes)
        columns = check_columns(precoder)
        for leaf in (node for node in nodes if node.steps):
            here = slice(leaf.offset, leaf.offset + leaf.size)
            columns[here] = transform_columns(columns[here], leaf.size)
            if leaf.kind < ListLeaf.RATE_1:
                columns[leaf.offset] = np.bitwise_xor.reduce(columns[here])
        self._columns = np.column_stack([columns, columns >> 32]).astype(np.int32)

    def __call__(self, llrs: Floats, limits: Any, outputs: Any, *results: Any) -> None:
        from ..kernels.fast_list import decode_fast_lists
        from ..kernels.path_layout import list_arguments, path_rows

        ranks = path_rows(max(2, self._most_steps), np.int32)
        arguments = list_arguments(self._list_size, llrs.shape[1], limits, outputs)
        tables = self._nodes, self._columns, self._sorts_once
        decode_fast_lists(llrs, *tables, ranks, *arguments, *results)
