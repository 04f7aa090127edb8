"""The cores whose area and speed the manual gives, each as the commands that a user would type."""

from typing import NamedTuple


class Row(NamedTuple):
    name: str
    meaning: str
    core: str
    """The options of `generate`."""
    board: str = "ecp5-evn"
    flow: str = ""
    """Further options of `synth`."""
    before: tuple[str, ...] = ()
    """Commands that write the files which those options name."""

    @property
    def key(self) -> str:
        return f"{self.name}@{self.board}"

    @property
    def commands(self) -> list[str]:
        synth = f"synth {self.core} --board {self.board} {self.flow}".strip()
        return [f"polarforge {command}" for command in (*self.before, synth)]


SMALL, LARGE, THRICE, AREA_ONLY = "ulx3s-25f", "ulx3s-85f", "--seeds 3", "--no-route"
PLAIN = "--n 1024 --k 512"
CHECKED = f"{PLAIN} --crc crc11"
SERIAL = f"{CHECKED} --arch serial-list"
FAST_LIST = f"{CHECKED} --arch fast-list --parallelism 16 --interleave 8"
UCI = "--nr uci --payload-bits 512 --coded-bits 1024"
DOWNLINK = "--nr pbch --downlink"
BURSTS = "--programmable --code 600.json --code 400.json --code 800.json"


def on_both(row: Row, slow_board: str = SMALL) -> list[Row]:
    return [row, row._replace(board=slow_board)]


def party(preset: str, name: str, keys: str = "--n 1024", meaning: str = "", **more: str) -> Row:
    design = f"scheme run {preset} {keys} --blocks 1 --out design"
    core = f"--design design/design.json --party {name} {more.pop('core', '')}".strip()
    return Row(f"{preset}-{name}", meaning, core, before=(design,), **more)


DECODERS = [
    *on_both(Row("fast", "Fast-SSC, P = 64", PLAIN, flow=THRICE), LARGE),
    Row("fast-deep", "Fast-SSC, interleave 7, P = 64", f"{PLAIN} --interleave 7"),
    *on_both(Row("fast-16", "Fast-SSC, P = 16", f"{PLAIN} --parallelism 16")),
    Row("fast-8", "Fast-SSC, P = 8", f"{PLAIN} --parallelism 8", "icebreaker"),
    Row("unrolled-128", "Unrolled Fast-SSC, (128,64)", "--n 128 --k 64 --arch unrolled"),
    Row("serial-list-2", "Serial list, L = 2", f"{SERIAL} --list-size 2"),
    *on_both(Row("serial-list-8", "Serial list, L = 8", SERIAL, flow=THRICE)),
    *on_both(Row("serial-list-32", "Serial list, L = 32", f"{SERIAL} --list-size 32")),
    Row(
        "serial-pac-32",
        "Serial list, PAC (128,64), L = 32",
        "--n 128 --k 64 --construction rm --pac --arch serial-list --list-size 32",
        SMALL,
    ),
    Row("list-2", "List, L = 2, P = 16", f"{CHECKED} --arch list --list-size 2 --parallelism 16"),
    Row("fast-list-2", "Fast list, L = 2, P = 16", f"{FAST_LIST} --list-size 2"),
    Row("fast-list-4", "Fast list, L = 4, P = 16", f"{FAST_LIST} --list-size 4"),
    Row("fast-list-8", "Fast list, L = 8, P = 16", FAST_LIST, flow=AREA_ONLY),
]

LINKS = [
    *on_both(Row("encoder", "Encoder, P = 64", f"{PLAIN} --core encoder")),
    Row(
        "burst-link",
        "Encoder and decoder of the burst link, L = 4",
        f"{BURSTS} --arch serial-list --list-size 4",
        SMALL,
        f"--beside encoder/polar_encoder.json {THRICE}",
        (
            *(
                f"construct --coded-bits {length} --k 256 --crc crc16 --out {length}.json"
                for length in (600, 400, 800)
            ),
            f"generate --core encoder {BURSTS} --out encoder",
        ),
    ),
    *on_both(Row("nr-downlink", "5G NR downlink decoder, L = 8", DOWNLINK, flow=THRICE)),
    Row("nr-downlink-encoder", "5G NR downlink encoder", f"{DOWNLINK} --core encoder", SMALL),
    *on_both(Row("nr-serial", "5G NR decoder with the uplink, L = 8", f"{UCI} --arch serial-list")),
    Row("nr-encoder", "5G NR encoder with the uplink", f"{UCI} --arch serial-list --core encoder"),
    Row(
        "nr-fast-list",
        "5G NR fast list, L = 8",
        f"{UCI} --arch fast-list --interleave 8",
        flow=AREA_ONLY,
    ),
]

ENGINES = [
    Row("engine", "Binary engine", "--core engine --n 1024", LARGE),
    Row("lattice", "Lattice core", "--core lattice --n 1024", LARGE),
    Row("symbol-3", "Symbol engine, q = 3", "--core symbol --n 1024 --alphabet 3", LARGE),
]

_RECONCILED = "--n 4096 --set joint=[[0.49,0.01],[0.01,0.49]]"
_SRAM = "--n 1024 --set joint=[[0.425,0.075],[0.075,0.425]] --set rate=0.875"
_KEY = {"keys": _SRAM, "meaning": "A key from an SRAM", "board": "icebreaker"}
_CODED = "--n 1024 --set coding=arithmetic"
PARTIES = [
    party("slepian-wolf", "sender", _RECONCILED, "N = 4096, 2% of the bits differ"),
    party("slepian-wolf", "receiver", _RECONCILED, "N = 4096, 2% of the bits differ"),
    party("slepian-wolf", "enroller", **_KEY),
    party("slepian-wolf", "regenerator", core="--parallelism 8", **_KEY),
    *(party("blackwell", name) for name in ("sender", "receiver-1")),
    *(party("marton", name) for name in ("sender", "receiver-1")),
    *(party("interference", name) for name in ("sender-1", "receiver-1")),
    *(party("lattice-quantizer", name, _CODED) for name in ("sender", "receiver")),
    *(party("markov-source", name, "--n 256", "N = 256") for name in ("sender", "receiver")),
    *(party("interactive-and", name, _CODED) for name in ("terminal-1", "terminal-2")),
]

_ON_ZYNQ = "fast", "serial-list-8", "encoder", "nr-downlink"
ZYNQ = [
    row._replace(board="zynq-7020", flow="")
    for row in DECODERS + LINKS
    if row.name in _ON_ZYNQ and row.board == "ecp5-evn"
]
ZYNQ.append(Row("fast-axi", "Fast-SSC on a 64-bit AXI bus", f"{PLAIN} --bus axi", "zynq-7020"))

PEER = Row(
    "fast-512",
    "Fast-SSC, (512,256), 7 bits",
    "--n 512 --k 256 --channel-bits 7 --internal-bits 7 --ram block",
)

ROWS = {row.key: row for row in (*DECODERS, *LINKS, *ENGINES, *PARTIES, *ZYNQ, PEER)}
