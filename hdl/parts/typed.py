"""Amaranth's language and our commonest helpers, with types that a checker holds their users to.

At run time the functions and `Block` are those of `language`, `logic`, `arithmetic` and `streams`,
where a `Wire` may be anything. A module that imports them from here has its names of fields and
ports checked, and cannot take a record for a plain value. The classes at the end only describe
objects that Amaranth makes.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, cast, get_type_hints, overload

from amaranth.lib import data, stream, wiring

from .language import Module

__all__ = [
    "Beat",
    "Block",
    "Cat",
    "Const",
    "Fields",
    "LayoutOf",
    "Module",
    "Mux",
    "ReadPort",
    "Signal",
    "Stream",
    "TablePort",
    "Wire",
    "WritePort",
    "add_all",
    "gate",
    "lanes_of",
    "pick",
    "pick_hot",
    "ram",
    "register",
    "wire",
]


class Fields:
    """Declares the fields of a packed word, as annotations. Their widths come with `layout`.

    The word itself is Amaranth's view of a value through that layout.
    """

    @classmethod
    def layout(cls, **shapes: int | range | data.Layout) -> "LayoutOf[Self]":
        """Of exactly the declared fields. The first of `shapes` is the lowest."""
        if odd := shapes.keys() ^ get_type_hints(cls).keys():
            raise TypeError(f"{cls.__name__} and its layout differ in {sorted(odd)}")
        return LayoutOf(shapes)

    if TYPE_CHECKING:

        def eq(self, value: "Self | Wire") -> object: ...
        def as_value(self) -> "Wire": ...


View = TypeVar("View", bound=Fields, covariant=True)


class LayoutOf(data.StructLayout, Generic[View]):
    """A layout that knows which `Fields` it has."""

    def view(self, value: "Wire") -> View:
        return cast(View, self(value))

    def stream(self) -> stream.Signature:
        """With this payload. Its interface is a `Stream`."""
        return stream.Signature(cast(Any, self))

    def pack(self, **values: "Wire") -> View:
        """A word from a value for each field, of just that field's width."""
        given = {name: len(value) for name, value in values.items()}
        wanted = {str(name): field.width for name, field in self}
        if given != wanted:
            raise TypeError(f"the fields' widths are {wanted}, not {given}")
        return self.view(Cat(values[name] for name in wanted))


if TYPE_CHECKING:

    class Wire:
        """A plain value: Amaranth's `Value`."""

        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator["Wire"]: ...
        def __getitem__(self, key: int | slice) -> "Wire": ...
        def __invert__(self) -> "Wire": ...
        def __neg__(self) -> "Wire": ...
        def __and__(self, other: "Wire | int") -> "Wire": ...
        def __or__(self, other: "Wire | int") -> "Wire": ...
        def __xor__(self, other: "Wire | int") -> "Wire": ...
        def __add__(self, other: "Wire | int") -> "Wire": ...
        def __radd__(self, other: int) -> "Wire": ...
        def __sub__(self, other: "Wire | int") -> "Wire": ...
        def __rsub__(self, other: int) -> "Wire": ...
        def __lshift__(self, other: "Wire | int") -> "Wire": ...
        def __rlshift__(self, other: int) -> "Wire": ...
        def __rshift__(self, other: "Wire | int") -> "Wire": ...
        def __eq__(self, other: "Wire | int") -> "Wire": ...  # pyright: ignore
        def __ne__(self, other: "Wire | int") -> "Wire": ...  # pyright: ignore
        def __lt__(self, other: "Wire | int") -> "Wire": ...
        def __le__(self, other: "Wire | int") -> "Wire": ...
        def __gt__(self, other: "Wire | int") -> "Wire": ...
        def __ge__(self, other: "Wire | int") -> "Wire": ...
        def any(self) -> "Wire": ...
        def all(self) -> "Wire": ...
        def xor(self) -> "Wire": ...
        def replicate(self, count: int) -> "Wire": ...
        def shift_left(self, amount: int) -> "Wire": ...
        def rotate_left(self, amount: int) -> "Wire": ...
        def bit_select(self, offset: "Wire", width: int) -> "Wire": ...
        def word_select(self, offset: "Wire", width: int) -> "Wire": ...
        def eq(self, value: "Wire | Fields | int") -> object: ...

    _Held = TypeVar("_Held", bound=Wire | Fields)

    class _Signal:
        @overload
        def __call__(
            self, shape: LayoutOf[View], *, name: str = ..., reset_less: bool = ...
        ) -> View: ...
        @overload
        def __call__(
            self, shape: int | range = 1, *, name: str = ..., init: int = 0, reset_less: bool = ...
        ) -> Wire: ...
        def __call__(self, *shape: object, **options: object) -> object: ...  # pyright: ignore
        def like(self, other: _Held, *, name: str = ..., reset_less: bool = ...) -> _Held: ...

    Signal: _Signal

    class Block(wiring.Component):
        """It has only the ports that its class declares, as annotations."""

        def __init__(self, ports: dict[str, wiring.Member]) -> None: ...

    def Cat(*parts: Wire | int | Iterable[Wire]) -> Wire: ...
    def Const(value: int, shape: int = ...) -> Wire: ...
    def Mux(select: Wire, if_one: Wire | int, if_zero: Wire | int) -> Wire: ...
    def wire(m: Module, value: _Held, name: str) -> _Held: ...
    def register(
        m: Module, value: _Held, name: str, *, cycles: int = 1, reset: bool = False
    ) -> _Held: ...
    def gate(enable: Wire, value: Wire | int) -> Wire: ...
    def pick(index: Wire, options: Sequence[Wire]) -> Wire: ...
    def pick_hot(choice: Wire, options: Sequence[Wire]) -> Wire: ...
    def add_all(terms: Sequence[Wire]) -> Wire: ...
    def lanes_of(word: Wire, width: int) -> list[Wire]: ...
    def ram(
        m: Module,
        name: str,
        width: int,
        depth: int,
        *,
        transparent: bool = False,
        in_block: bool = False,
    ) -> tuple["WritePort", "ReadPort"]: ...

else:
    from amaranth.hdl import Value as Wire

    from .arithmetic import lanes_of
    from .language import Cat, Const, Mux, Signal
    from .logic import add_all, gate, pick, pick_hot, ram, register, wire
    from .streams import Block


class WritePort:
    """Of a memory."""

    addr: Wire
    data: Wire
    en: Wire


class ReadPort:
    """Of a memory."""

    addr: Wire
    data: Wire
    en: Wire


class TablePort(Generic[View]):
    """The interface of a `Table.port`."""

    address: Wire
    enable: Wire
    row: View


class Stream(Generic[View]):
    """The interface of an `amaranth.lib.stream.Signature`."""

    payload: View
    valid: Wire
    ready: Wire


class Beat(Fields):
    """The payload of a `beat_stream`."""

    data: Wire
    last: Wire
    error: Wire
