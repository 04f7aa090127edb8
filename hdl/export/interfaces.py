"""The attributes by which Vivado knows a module's clock, reset and buses (UG994)."""

from collections.abc import Sequence

_STREAM = "xilinx.com:interface:axis:1.0"
_BUSES = {
    "s_axi": "xilinx.com:interface:aximm:1.0",
    "s_axis": _STREAM,
    "s_axis_program": _STREAM,
    "m_axis": _STREAM,
}


def interface_attributes(ports: Sequence[str]) -> dict[str, dict[str, str]]:
    """A bare core's `clk` and `rst` need not be among the `ports`."""
    attributes, buses = {}, []
    for port in ports:
        bus, _, signal = port.rpartition("_")
        if bus in _BUSES:
            attributes[port] = {"X_INTERFACE_INFO": f"{_BUSES[bus]} {bus} {signal.upper()}"}
            buses.append(bus)
    if "s_axi_awaddr" in attributes:
        attributes["s_axi_awaddr"]["X_INTERFACE_PARAMETER"] = "PROTOCOL AXI4LITE"
    clock, reset, level = ("aclk", "aresetn", "LOW") if "aclk" in ports else ("clk", "rst", "HIGH")
    users = f"ASSOCIATED_BUSIF {':'.join(dict.fromkeys(buses))}, ASSOCIATED_RESET {reset}"
    signals = {
        clock: ("clock", "CLK", users),
        reset: ("reset", "RST", f"POLARITY ACTIVE_{level}"),
        "irq": ("interrupt", "INTERRUPT", "SENSITIVITY LEVEL_HIGH"),
    }
    for port, (kind, signal, parameter) in signals.items():
        attributes[port] = {
            "X_INTERFACE_INFO": f"xilinx.com:signal:{kind}:1.0 {port} {signal}",
            "X_INTERFACE_PARAMETER": parameter,
        }
    return attributes
