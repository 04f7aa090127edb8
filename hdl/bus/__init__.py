# amaranth: UnusedElaboratable=no
from ...golden.cores.bus.wrapper import BusWrapper
from ..parts.streams import StreamCore
from .packets import PacketWrapper
from .shell import BusShell
from .wrapper import AxiWrapper


def on_bus(bus: BusWrapper, core: StreamCore, *, has_clock_ports: bool = True) -> BusShell:
    kind = AxiWrapper if bus.config.is_codec else PacketWrapper
    return kind(bus, core, has_clock_ports=has_clock_ports)


__all__ = ["on_bus"]
