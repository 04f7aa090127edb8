"""`polarforge compare`"""

from typing import Any

from .. import options
from ..options import Args, Command, Parser
from ..report import Report, show_early, table
from ..user_verilog import add_verilog_options, verilog_from
from .cosim import evidence, ties_hint, ties_note


def add_options(parser: Parser) -> None:
    options.add_code_options(parser)
    options.add_core_options(parser)
    options.add_curve_options(parser, max_frames=100_000)
    add_verilog_options(parser)
    options.add_harness_option(parser)
    options.add_out_option(parser, "compare", "the results, the report and the checkpoint")


def run(args: Args) -> Report:
    from ...cosim import HardwareFault, compare_error_rates
    from ...cosim.snapshot import take_snapshot
    from ...golden.base.atomic import all_or_nothing
    from ...golden.diagnosis.tracing import require_decisions_by_signs
    from ..curves import Sweep
    from ..html_report import write_comparison
    from ..resolve.manifests import manifest_from

    sweep = Sweep(args, "compare")
    if args.allow_ties:
        require_decisions_by_signs(sweep.points[0][0], "--allow-ties")
    verilog = verilog_from(args, sweep.points[0][0], args.config and manifest_from(args).top)
    verilog = verilog and take_snapshot(verilog)
    sweep.note_a_poor_format()
    finished = []

    def estimate(*point: Any, **shared: Any) -> Any:
        own = {"exact": args.exact, "llr_scale": sweep.llr_scale, "harness": args.harness or "auto"}
        own["timeout_cycles"] = args.timeout_cycles
        finished.append(compare_error_rates(*point, verilog=verilog, **own, **shared))
        return finished[-1]

    try:
        points = sweep.measure(estimate, verilog=verilog and verilog.identity)
    except HardwareFault as fault:
        return _report_fault(args, sweep, finished, fault, verilog)
    failing = [
        (config, point)
        for (config, _), point in zip(sweep.points, points, strict=True)
        if point.diagnosis and not (args.allow_ties and point.diagnosis.is_only_ties)
    ]
    findings = {_place(sweep, p.channel): p.diagnosis for p in points if p.diagnosis}
    with all_or_nothing():
        report = sweep.report(points, _records(points), _table(sweep, points))
        page = write_comparison(
            args.out, report.data, sweep.picture, verilog, findings, has_passed=not failing
        )
    report.data["files"].append(page)
    report = report._replace(text=f"{report.text}\nWrote {page}")
    if failing:
        report, (config, point) = show_early(report, as_json=args.json), failing[0]
        why = f"{point.diagnosis}\n{_ties_overall(list(findings.values()))}"
        return _failed(report, _mismatch(args, sweep, config, point, verilog), why)
    if findings:
        note = ties_note(sum(each.frames for each in findings.values()))
        report = report._replace(text=f"{report.text}\nPASS: {note}")
    return report._replace(data=report.data | {"passed": True, "failure": None})


def _ties_overall(diagnoses: list[Any]) -> str:
    lines = ""
    if len(diagnoses) > 1 and diagnoses[0].ties is not None:
        frames, ties = sum(each.frames for each in diagnoses), sum(each.ties for each in diagnoses)
        lines = f"Over all points, {ties} of {frames} mismatched frames begin at a tie.\n"
    is_only_ties = all(each.is_only_ties for each in diagnoses)
    return lines + (ties_hint(diagnoses[0]) if is_only_ties else "")


def _records(points: list[Any]) -> list[dict[str, Any]]:
    from ..curves import point_json

    return [
        point_json(point)
        | {"mismatched_frames": point.mismatched_frames, "harness": point.harness}
        | {name: counts.to_json() for name, counts in point.counts.items()}
        | ({"diagnosis": point.diagnosis.to_json()} if point.diagnosis else {})
        for point in points
    ]


def _table(sweep: Any, points: list[Any]) -> str:
    from ..curves import AXIS_LABELS

    rates = [f"{name} {rate}" for rate in ("FER", "BER") for name in ("Float", "Golden", "RTL")]
    return table(
        (AXIS_LABELS[sweep.axis], "Frames", *rates, "Mismatched", "Harness"),
        (
            (
                f"{getattr(point.channel, sweep.axis):g}",
                point.frames,
                *(f"{counts.fer:.2e}" for counts in point.counts.values()),
                *(f"{counts.ber:.2e}" for counts in point.counts.values()),
                point.mismatched_frames,
                point.harness or "resumed",
            )
            for point in points
        ),
    )


def _place(sweep: Any, channel: Any) -> str:
    from ..curves import AXIS_LABELS

    return f"{AXIS_LABELS[sweep.axis]} {getattr(channel, sweep.axis):g}"


def _mismatch(args: Args, sweep: Any, config: Any, point: Any, verilog: Any) -> dict[str, Any]:
    """The first frame that fails the run."""
    channel = point.channel
    first, codes = point.diagnosis.first, point.evidence.first.codes
    if args.allow_ties:
        first, codes = point.diagnosis.first_beyond_ties, point.evidence.beyond_ties[0].codes
    what = f"first differing bit is {first.bit}"
    what = "the CRC verdict differs" if first.bit == config.code.k else what
    message = f"RTL and golden differ at {_place(sweep, channel)}, frame {first.frame}: {what}"
    failure = {sweep.axis: getattr(channel, sweep.axis), "frame": first.frame, "message": message}
    return failure | _replay(args, config, verilog, [codes])


def _report_fault(args: Args, sweep: Any, finished: list[Any], fault: Any, verilog: Any) -> Report:
    """The core hung or stopped in the point after those that are `finished`."""
    from ...golden.base.errors import CoreTimeout
    from ..html_report import write_fault

    config, channel = sweep.points[len(finished)]
    message = f"the RTL failed at {_place(sweep, channel)}, {fault}"
    if verilog and isinstance(fault, CoreTimeout):
        message += "; if it is only slow, raise --timeout-cycles"
    # An earlier run's results in this folder would pass for this one's.
    for suffix in "csv", "json", "png":
        (args.out / f"compare.{suffix}").unlink(missing_ok=True)
    page = write_fault(args.out, config, message, args.arguments)
    lines = [_table(sweep, finished)] if finished else []
    text = "\n".join([*lines, f"FAIL: {message}", f"Wrote {page}"])
    data = {"command": "compare", "axis": sweep.axis, "points": _records(finished), "files": [page]}
    report = show_early(Report(data, text), as_json=args.json)
    # The cause is usually among the frames that were in the core, which are quick to replay.
    inside, sent = config.latency_cycles // config.cycles_per_frame + 2, fault.inputs
    attempts = [] if sent is None else [sent[-inside:], sent][: 1 + (len(sent) > inside)]
    failure = {sweep.axis: getattr(channel, sweep.axis), "frame": fault.frame, "message": message}
    return _failed(report, failure | _replay(args, config, verilog, attempts))


def _replay(args: Args, config: Any, verilog: Any, attempts: list[Any]) -> dict[str, Any]:
    """The waveform, and the command for it, of the first batch of frames that fails in cocotb."""
    from ...cosim import cosimulate

    for inputs in attempts:
        rerun = cosimulate(
            config,
            inputs=inputs,
            scenarios=["back_to_back"],
            verilog=verilog,
            out=args.out / "mismatch",
            timeout_cycles=args.timeout_cycles,
            allow_ties=args.allow_ties,
        )
        if not rerun.passed:
            return {"waveform": rerun.waveform, "replay": rerun.replay}
    return {"waveform": None, "replay": None}


def _failed(report: Report, failure: dict[str, Any], why: str = "") -> Report:
    more = "That frame passes alone, so earlier frames matter; run this command again."
    if failure["replay"]:
        more = evidence(failure["waveform"], failure["replay"])
    data = report.data | {"passed": False, "failure": failure}
    return report._replace(data=data, failure=f"{failure['message']}\n{why}{more}")


COMMAND = Command(
    "compare",
    "measure float, golden and RTL error rates on the same noise",
    "compare --n 1024 --k 512 --ebn0 1:3:0.5 --out build/compare",
    add_options,
    run,
)
