"""A LiteX SoC with a decoder on its bus, and a DMA engine on each of the decoder's streams.

It has no processor, so that no cross-compiler is needed. The port `host` takes one's place.
"""

from pathlib import Path

from litex.build.generic_platform import Pins
from litex.build.sim import SimPlatform
from litex.gen import LiteXModule
from litex.soc.cores.dma import WishboneDMAReader, WishboneDMAWriter
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect import axi, wishbone
from migen import ClockDomain, ClockSignal, Instance, ResetSignal

_CHANNELS = {
    "aw": ("i:addr", "i:valid", "o:ready"),
    "w": ("i:data", "i:strb", "i:valid", "o:ready"),
    "b": ("o:resp", "o:valid", "i:ready"),
    "ar": ("i:addr", "i:valid", "o:ready"),
    "r": ("o:data", "o:resp", "o:valid", "i:ready"),
}


class PolarDecoder(LiteXModule):
    """The module `polar_decoder` from `generate --bus axi --bus-width 32`, between DMA engines."""

    def __init__(self) -> None:
        self.registers = axi.AXILiteInterface(data_width=32, address_width=32)
        # "big" is LiteX's word for leaving the bytes in the bus's own order.
        options = {"endianness": "big", "with_csr": True}
        self.reader = WishboneDMAReader(wishbone.Interface(addressing="word"), **options)
        self.writer = WishboneDMAWriter(wishbone.Interface(addressing="word"), **options)
        llrs, bits = self.reader.source, self.writer.sink
        ports = {}
        for channel, signals in _CHANNELS.items():
            for direction, name in (signal.split(":") for signal in signals):
                signal = getattr(getattr(self.registers, channel), name)
                ports[f"{direction}_s_axi_{channel}{name}"] = (
                    signal[:8] if name == "addr" else signal
                )
        self.specials += Instance(
            "polar_decoder",
            i_aclk=ClockSignal(),
            i_aresetn=~ResetSignal(),
            i_s_axis_tdata=llrs.data,
            i_s_axis_tkeep=0b1111,
            i_s_axis_tvalid=llrs.valid,
            o_s_axis_tready=llrs.ready,
            i_s_axis_tlast=llrs.last,
            o_m_axis_tdata=bits.data,
            o_m_axis_tvalid=bits.valid,
            i_m_axis_tready=bits.ready,
            o_m_axis_tlast=bits.last,
            **ports,
        )


class PolarSoC(SoCCore):
    def __init__(self) -> None:
        host = axi.AXILiteInterface(data_width=32, address_width=32)
        pins = [("clk", 0, Pins(1)), ("rst", 0, Pins(1)), *host.get_ios("host")]
        platform = SimPlatform("SIM", pins)
        super().__init__(
            platform, clk_freq=100e6, cpu_type=None, with_uart=False, integrated_sram_size=0x1000
        )
        self.cd_sys = ClockDomain()
        self.comb += [
            self.cd_sys.clk.eq(platform.request("clk")),
            self.cd_sys.rst.eq(platform.request("rst")),
            *host.connect_to_pads(platform.request("host"), mode="slave"),
        ]
        self.bus.add_master("host", host)

        self.polar = PolarDecoder()
        self.bus.add_slave("polar", self.polar.registers, SoCRegion(0x3000_0000, size=0x100))
        self.bus.add_master("polar_reader", self.polar.reader.bus)
        self.bus.add_master("polar_writer", self.polar.writer.bus)

    def write_verilog(self, path: Path) -> dict[str, int]:
        """Returns the address of each memory and each control register."""
        self.finalize()
        verilog = self.platform.get_verilog(self.get_fragment(), name="soc", regular_comb=False)
        path.write_text(verilog.main_source)
        for name, content in verilog.data_files.items():
            path.with_name(name).write_text(content)
        addresses = {name: region.origin for name, region in self.bus.regions.items()}
        for block, region in self.csr_regions.items():
            address = region.origin
            for csr in region.obj:
                # A wide register has its low word last.
                address += 4 * -(-csr.size // 32)
                addresses[f"{block}_{csr.name}"] = address - 4
        return addresses
