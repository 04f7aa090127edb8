"""`polarforge plot`"""

from pathlib import Path

from ..options import Args, Command, Parser
from ..report import Report

_KINDS = ("png", "svg", "pdf")


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="our results, or AFF3CT's output")
    add("--label", action="append", help="once for each file (default: from the file)")
    add("--axis", choices=("ebn0", "esn0", "probability"), help="default: one that all files have")
    add(
        "--bound", action="store_true", help="add the normal approximation for the first .json file"
    )
    add("--title", default="", help="above the plot")
    default = Path("build", "plot.png")
    add("--out", type=Path, default=default, help=f".png, .svg or .pdf (default: {default})")


def _bound(paths: list[Path], axis: str) -> list[tuple[float, float]]:
    from ...golden import InputError
    from ...golden.files.result_bound import read_bound

    results = [path for path in paths if path.suffix.lower() == ".json"]
    if not results:
        raise InputError(
            "--bound needs a .json result of simulate or compare, which names its code"
        )
    return read_bound(results[0], axis)


def run(args: Args) -> Report:
    from ...golden import InputError
    from ...golden.base.atomic import descriptor_of
    from ...golden.files import read_curves, write_atomically
    from ..curves import AXIS_LABELS
    from ..plots import Curve, plot_error_rates

    kind = args.out.suffix.lower().lstrip(".") if descriptor_of(args.out) is None else "png"
    if kind not in _KINDS:
        raise InputError(f"--out must end in .png, .svg or .pdf, and {args.out} does not")
    if args.label and len(args.label) != len(args.files):
        raise InputError(f"give --label once for each of the {len(args.files)} files, or never")
    named = []
    for path, label in zip(args.files, args.label or [None] * len(args.files), strict=True):
        title, curves = read_curves(path)
        for decoder, points in curves.items():
            suffix = f": {decoder}" if len(curves) > 1 else ""
            named.append(((label or title) + suffix, points))
    axes = [axis for axis in AXIS_LABELS if all(axis in points[0] for _, points in named)]
    axis = next((axis for axis in axes if axis.startswith(args.axis or "")), None)
    if axis is None:
        raise InputError(f"the files do not all have {args.axis or 'the same quantity'} as an axis")
    drawn = [Curve(name, [point[axis] for point in points], points) for name, points in named]
    bound = _bound(args.files, axis) if args.bound else []
    picture = plot_error_rates(drawn, args.title, AXIS_LABELS[axis], kind, bound=bound)
    write_atomically(args.out, picture)
    records = [{"label": name, "points": points} for name, points in named]
    data = {"files": [args.out], "axis": axis, "curves": records}
    data |= {"normal_approximation": bound} if bound else {}
    return Report(data, f"Wrote {len(drawn)} curves to {args.out}")


COMMAND = Command(
    "plot",
    "overlay error-rate curves, ours and AFF3CT's",
    "plot build/compare/compare.json aff3ct.txt --out curves.png",
    add_options,
    run,
)
