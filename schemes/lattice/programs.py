"""The programs of the four lattice schemes. Samples are integer codes at a core's ports."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...golden.base.errors import InputError
from ...golden.base.integers import low_bits
from ...golden.cores.party.builder import SAMPLE_LIMIT, Vector
from ...golden.cores.party.program import FRACTION_BITS
from ...golden.engine.lattice_chain import CENTRE_FRACTION_BITS
from ..base.coded_passes import ARITHMETIC
from ..base.compiling import LayerBuilder, Parties, Run, layer_orders, number_of, numbered, parts_of
from ..base.layer import Layer, Table, Use
from ..base.packets import mean_rate
from ..base.scheme import Trial, message_trial
from . import levels
from .block_codebook import BlockCodebook
from .trailer import BINS

_DESCRIPTION, _WHOLE_TURN = "the description", 1 << FRACTION_BITS


def _centres(program: LayerBuilder, samples: Vector, gain: float, limit: int) -> Vector:
    """`gain` is the spacings in one unit of a real sample."""
    centres, times = program.vector(samples.length, limit), gain * program.sample_unit
    program.load(
        samples, times=times * (1 << CENTRE_FRACTION_BITS), limits=(-limit, limit), into=centres
    )
    return centres


def _load_level(
    program: LayerBuilder,
    table: Table,
    level: int,
    centres: Vector | None,
    negated: Vector,
    lane: Vector,
) -> None:
    """The LLR at each phase: that of `centres`, or without them of the prior."""
    codes = levels.table_codes(table)
    if centres is None:
        program.load(negated, wrap_bits=level + 1, table=codes, into=lane)
        return
    program.load(centres)
    bits = level + 1 + CENTRE_FRACTION_BITS
    program.add(negated, shift=CENTRE_FRACTION_BITS, wrap_bits=bits, table=codes, into=lane)


def _multistage(
    program: LayerBuilder,
    layers: Sequence[Layer],
    centres: Vector | None,
    *,
    sends: bool,
    bits: tuple[Vector, Vector] | None = None,
) -> Vector:
    """The lattice points, negated, since a phase subtracts the levels below.

    `bits` are a channel code's message and its side bits. Without them, sent bits are a packet's.
    """
    points = program.vector(len(layers[0].uses), 1 << len(layers))
    given, taken = (Use.MESSAGE, Use.SENT) if sends else (Use.SENT, Use.MESSAGE)
    parts = {
        use: parts_of(vector, [layer.count(use) for layer in layers])
        for use, vector in zip((Use.MESSAGE, Use.SENT), bits or (), strict=False)
    }
    program.fill(points)
    for level, layer in enumerate(layers):
        lower = replace(points, bound=low_bits(level))
        table = layer.sender if sends else layer.receivers[0]
        posterior = partial(_load_level, program, table, level, centres, lower)
        prior = partial(_load_level, program, layer.prior, level, None, lower)
        if bits:
            program.place(parts[given][level], layer.uses == given)
        orders = layer_orders(layer, sends=sends, is_coded=bits is None)
        x = program.run_orders(layer.name, orders, posterior, prior, reads_packet=not sends)
        if bits:
            program.select(layer.uses == taken, parts[taken][level])
        program.load(lower)
        # The top level is the sign.
        join = program.add if level == len(layers) - 1 else program.subtract
        join(x, shift=level, into=points)
    return points


def _quantize(program: LayerBuilder, codebook: BlockCodebook, samples: Vector, name: str) -> Vector:
    centres = _centres(program, samples[: codebook.n], codebook.gain, codebook.centre_limit)
    points = _multistage(program, codebook.layers, centres, sends=True)
    program.end_packet(name, is_input=False)
    return points


def _dequantize(program: LayerBuilder, codebook: BlockCodebook, name: str) -> Vector:
    points = _multistage(program, codebook.layers, None, sends=False)
    program.end_packet(name, is_input=True)
    return points


def _as_samples(program: LayerBuilder, points: Vector, step: float, length: int) -> Vector:
    """The negated `points` times `step`, and zeros up to `length`."""
    samples, limits = program.vector(length, SAMPLE_LIMIT), (-SAMPLE_LIMIT, SAMPLE_LIMIT)
    program.fill(samples[points.length :])
    program.load(points, times=-step / program.sample_unit, limits=limits, into=samples)
    return samples


def _distortion_trial(rates: list[float], x: Any, rebuilt: Any) -> Trial:
    """The arrays have an axis for the sources first."""
    errors = np.zeros(x.shape[1], int)
    return Trial(rates, errors, x[:, 0].size, list(((x - rebuilt) ** 2).mean(axis=2)))


class _Describing(Parties):
    def changes(self) -> dict[str, Any]:
        return {"coding": ARITHMETIC}


class QuantizerParties(_Describing):
    def compile(self, party: str, program: LayerBuilder) -> None:
        scheme, codebook = self.scheme, self.scheme.codebook
        program.set_sample_range(scheme.sigma)
        if party == "sender":
            samples = program.take("the source", scheme.n, None, scheme.sigma)
            program.end_input()
            _quantize(program, codebook, samples, _DESCRIPTION)
        else:
            points, step = (
                _dequantize(program, codebook, _DESCRIPTION),
                codebook.step / program.sample_unit,
            )
            program.give("the reconstruction", points, None, times=-step)

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        x = rng.normal(0, self.scheme.sigma, (blocks, self.scheme.n))
        (packets,) = run("sender", x)
        return _distortion_trial(
            [mean_rate(packets, self.scheme.n)], x[None], run("receiver", packets)
        )


class WynerZivParties(_Describing):
    def compile(self, party: str, program: LayerBuilder) -> None:
        scheme, sends = self.scheme, party == "sender"
        program.set_sample_range(deviation := math.hypot(scheme.sigma_y, scheme.sigma_z))
        if sends:
            samples = program.take("the source", scheme.n, None, deviation)
            program.end_input()
        else:
            samples = program.take("the side information", scheme.n, None, scheme.sigma_y)
        centres = _centres(program, samples, 1 / scheme.spacing, scheme.centre_limit)
        points = _multistage(program, scheme.layers, centres, sends=sends)
        program.end_packet(_DESCRIPTION, is_input=not sends)
        if not sends:
            estimate = _as_samples(program, points, scheme.weight * scheme.spacing, scheme.n)
            program.load(samples, times=1 - scheme.weight)
            program.add(estimate, limits=(-SAMPLE_LIMIT, SAMPLE_LIMIT), into=estimate)
            program.give("the reconstruction", estimate, None)

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        """A block counts as lost if it has three times the distortion that the design aims at."""
        scheme = self.scheme
        y, z = (
            rng.normal(0, sigma, (blocks, scheme.n)) for sigma in (scheme.sigma_y, scheme.sigma_z)
        )
        (packets,) = run("sender", y + z)
        trial = _distortion_trial(
            [mean_rate(packets, scheme.n)], (y + z)[None], run("receiver", y, packets)
        )
        return trial._replace(errors=scheme.n * (trial.distortions[0] > 3 * scheme.distortion))


class GrayWynerParties(_Describing):
    usual_names = ("sender", "receiver-1", "receiver-2")

    @property
    def names(self) -> Sequence[str]:
        return "sender", *numbered("receiver", self.scheme.sources)

    def compile(self, party: str, program: LayerBuilder) -> None:
        program.set_sample_range(1)
        if party == "sender":
            self._send(program)
            return
        number, n = number_of(party), self.scheme.n
        shared, own = self.scheme.codebooks[0], self.scheme.codebooks[1 + number]
        if not (shared or own):
            raise InputError(f"this design sends nothing to {party}; lower its distortion")
        parts = [
            _as_samples(program, _dequantize(program, codebook, name), share * codebook.step, n)
            for codebook, name, share in (
                (shared, "the common description", self.scheme.shares[number]),
                (own, f"private description {number + 1}", 1),
            )
            if codebook
        ]
        if len(parts) > 1:
            program.load(parts[1])
            program.add(parts[0], limits=(-SAMPLE_LIMIT, SAMPLE_LIMIT), into=parts[0])
        program.give("the reconstruction", parts[0], None)

    def _send(self, program: LayerBuilder) -> None:
        scheme, n, (shared, *private) = self.scheme, self.scheme.n, self.scheme.codebooks
        sources = [program.take(f"source {k}", n, None, 1) for k in range(1, scheme.sources + 1)]
        program.end_input()
        limits, points, mixed = (-SAMPLE_LIMIT, SAMPLE_LIMIT), None, program.vector(n, SAMPLE_LIMIT)
        if shared:
            program.fill(mixed)
            for source, weight in zip(sources, scheme.weights.tolist(), strict=True):
                program.load(source, times=weight)
                program.add(mixed, limits=limits, into=mixed)
            points = _quantize(program, shared, mixed, "the common description")
        for number, (source, codebook) in enumerate(zip(sources, private, strict=True)):
            if codebook and points:
                program.load(
                    points, times=scheme.shares[number] * shared.step / program.sample_unit
                )
                program.add(source[: points.length], limits=limits, into=source)
            if codebook:
                _quantize(program, codebook, source, f"private description {number + 1}")

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        scheme, x = self.scheme, self.scheme._draw_sources(blocks, rng)
        sent = iter(run("sender", *x))
        packets = [next(sent) if codebook else None for codebook in scheme.codebooks]
        rebuilt = [
            run(party, *filter(None, (packets[0], own)))[0]
            for party, own in zip(self.names[1:], packets[1:], strict=True)
        ]
        return _distortion_trial(
            [mean_rate(own, scheme.n) if own else 0 for own in packets], x, rebuilt
        )


class DirtyPaperParties(Parties):
    def payload_bits(self, party: str) -> int:
        return self.scheme.message_bits[0]

    def compile(self, party: str, program: LayerBuilder) -> None:
        scheme, n, uses = self.scheme, self.scheme.n, self.scheme.channel_uses
        deviation = math.sqrt(scheme.power + scheme.sigma_i**2 + scheme.sigma_z**2)
        program.set_sample_range(deviation)
        side = program.vector(levels.count_of(scheme.lattice, Use.SENT))
        gain, count = scheme.inflation / scheme.spacing, len(scheme.lattice)
        if party == "sender":
            message = program.take("the message", scheme.message_bits[0])
            state = program.take("the interference", uses, None, scheme.sigma_i)
            program.end_input()
            limit = levels.centre_limit(count, scheme._deviations[levels.SENDER])
            centres = _centres(program, state[:n], gain, limit)
            points = _multistage(program, scheme.lattice, centres, sends=True, bits=(message, side))
            x = _as_samples(program, points, scheme.spacing, uses)
            program.load(state[:n], times=-scheme.inflation)
            program.add(x[:n], limits=(-SAMPLE_LIMIT, SAMPLE_LIMIT), into=x)
            if uses > n:
                self._send_trailer(program, side, state[n:], x[n:])
            program.give("the channel's inputs", x, None)
        else:
            y = program.take("the channel's outputs", uses, None, deviation)
            program.end_input()
            if uses > n:
                self._receive_trailer(program, y[n:], side)
            centres = _centres(program, y[:n], gain, levels.centre_limit(count, 0))
            message = program.vector(scheme.message_bits[0])
            _multistage(program, scheme.lattice, centres, sends=False, bits=(message, side))
            program.give("the message", message)

    def _turns(self, program: LayerBuilder) -> float:
        """The part of the comb's period that one code of a sample is, after inflation."""
        return self.scheme.trailer._inflation * program.sample_unit / self.scheme.trailer._period

    def _send_trailer(self, program: LayerBuilder, side: Vector, state: Vector, x: Vector) -> None:
        """The step to the nearest tooth is the phase, taken from -1/2 to 1/2 of a turn."""
        phases = program.draw_fractions("dither", state.length)
        word = program.send(self.scheme.layers[-1], message=side)
        program.load(state, times=-self._turns(program) * _WHOLE_TURN)
        program.add(phases, offset=_WHOLE_TURN // 2)
        program.add(word, shift=FRACTION_BITS - 1, wrap_bits=FRACTION_BITS, into=phases)
        step = self.scheme.trailer._period / _WHOLE_TURN / program.sample_unit
        program.load(
            phases,
            offset=-_WHOLE_TURN // 2,
            times=step,
            limits=(-SAMPLE_LIMIT, SAMPLE_LIMIT),
            into=x,
        )

    def _receive_trailer(self, program: LayerBuilder, y: Vector, side: Vector) -> None:
        layer, dither = self.scheme.layers[-1], program.draw_fractions("dither", y.length)
        bins = program.vector(y.length, BINS - 1)
        program.load(y, times=self._turns(program) * _WHOLE_TURN)
        program.subtract(
            dither, times=BINS / _WHOLE_TURN, wrap_bits=bins.bound.bit_length(), into=bins
        )
        program.receive(layer, sees=[bins])
        program.select(layer.uses == Use.MESSAGE, side)

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        scheme, shape = self.scheme, (blocks, self.scheme.channel_uses)
        message = rng.integers(0, 2, (blocks, scheme.message_bits[0]), np.uint8)
        state = rng.normal(0, scheme.sigma_i, shape)
        (x,) = run("sender", message, state)
        decoded = run("receiver", x + state + rng.normal(0, scheme.sigma_z, shape))
        return message_trial([message], decoded, shape[1])._replace(powers=(x**2).mean(axis=1))
