"""The decoder on noisy circuits, on one thread. Times are of the processor.

python benchmarks/decoding_circuits.py peers FOLDER [SECONDS]: beside other decoders, for each .stim file. Tesseract
    gets that many seconds for each, and that decides the number of shots. Draws decoding_peers.png.
python benchmarks/decoding_circuits.py gaps CIRCUIT...: failures after post-selection. Draws decoding_gaps.png.
python benchmarks/decoding_circuits.py ablation CIRCUIT...
python benchmarks/decoding_circuits.py scaling [CIRCUIT...]: with the rounds and the noise.
"""

import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pymatching
import stim
from common import memory, percent, print_table
from ldpc import BpOsdDecoder
from matplotlib.figure import Figure
from scipy import sparse

import stabvqls as sv
from stabvqls.models.columns import merged_columns
from stabvqls.models.sectors import Split, sectors, split
from stabvqls.questions.decoding import decoder as decoding
from stabvqls.questions.decoding import problem
from stabvqls.questions.decoding.sinter import EFFORTS
from stabvqls.support.confidence import rate_interval
from stabvqls.vqls.waves.rates import Rates

MOST_SHOTS = 30_000


class Score(NamedTuple):
    failed: np.ndarray
    milliseconds: float
    batch: sv.DecodeBatchResult | None = None

    def __str__(self):
        return f"{percent(self.failed.sum(), len(self.failed))} in {self.milliseconds:.3g}"


def shots_of(circuit, count):
    return circuit.compile_detector_sampler(seed=2026).sample(count, separate_observables=True)


def ours(model, events, flips, **options):
    decoder = sv.Decoder.from_detector_error_model(model, **options)
    decoder.decode_batch(events[:20], threads=1)
    start = time.process_time()
    batch = decoder.decode_batch(events, corrections=False, threads=1)
    took = 1000 * (time.process_time() - start) / len(events)
    return Score((batch.observables != flips).any(axis=1) | ~batch.decided, took, batch)


def peer(predict, events, flips, seconds, size=1):
    """`predict` gets `size` shots at a time, until the seconds are up."""
    predict(events[:1])
    said, start = [], time.process_time()
    while len(said) < len(events) and time.process_time() - start < seconds:
        said += list(predict(events[len(said) : len(said) + size]))
    took = 1000 * (time.process_time() - start) / len(said)
    return Score((np.array(said) != flips[: len(said)]).any(axis=1), took)


def unpacked(predict, model):
    def on_bits(events):
        said = predict(np.packbits(events, axis=1, bitorder="little"))
        return np.unpackbits(said, axis=1, count=model.num_observables, bitorder="little")

    return on_bits


def tesseract(model):
    import tesseract_decoder

    preset = f"tesseract-short-beam-sparsify-{'surface' if is_surface_like(model) else 'color'}-code-like"
    decoder = tesseract_decoder.make_tesseract_sinter_decoders_dict()[preset].compile_decoder_for_dem(
        dem=model
    )
    return unpacked(lambda data: decoder.decode_shots_bit_packed(bit_packed_detection_event_data=data), model)


def bp_osd(model):
    """Without the large sectors that tell of no observable, and with like columns merged. That is its usual use."""
    whole = sv.Decoder.from_detector_error_model(model)
    checks, observables = whole.checks.tocsc(), whole.observables.tocsc()
    by_column, flips, _, _ = merged_columns(model)
    labels, supports = sectors(by_column), by_column.take(np.flatnonzero(flips.sizes)).supports()
    telling = [labels[each[0]] for each in supports if len(set(labels[list(each)])) == 1]
    rows = np.flatnonzero(np.isin(labels, telling) | (np.bincount(labels)[labels] < 4))
    effects, priors = sparse.vstack([checks[rows], observables]).tocsc(), {}
    for column, prior in enumerate(whole.priors):
        key = tuple(sorted(effects.indices[effects.indptr[column] : effects.indptr[column + 1]]))
        first, other = priors.get(key, (column, 0))
        priors[key] = first, prior + other - 2 * prior * other
    columns, channel = zip(*(value for key, value in priors.items() if key), strict=True)
    decoder = BpOsdDecoder(
        sparse.csr_matrix(checks[rows][:, list(columns)]),
        error_channel=list(channel),
        max_iter=100,
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        osd_method="osd_cs",
        osd_order=10,
    )
    flipped = observables[:, list(columns)]
    return lambda events: [flipped @ decoder.decode(each[rows].view(np.uint8)) % 2 for each in events]


def is_surface_like(model):
    """Whether most errors within a sector fire no more than two detectors."""
    detectors, observables, _, _ = merged_columns(model)
    return np.mean(detectors.sizes[split(detectors, observables).singles] <= 2) > 0.9


def matcher(circuit, model):
    """The one that applies, if any."""
    import chromobius

    with suppress(ValueError):
        if is_surface_like(model):
            decomposed = circuit.detector_error_model(decompose_errors=True)
            graph = pymatching.Matching.from_detector_error_model(decomposed, enable_correlations=True)
            return {"PyMatching": partial(graph.decode_batch, enable_correlations=True)}
        colours = chromobius.compile_decoder_for_dem(model)
        return {"Chromobius": unpacked(colours.predict_obs_flips_from_dets_bit_packed, model)}
    return {}


def race(circuit, seconds):
    model, (events, flips) = circuit.detector_error_model(), shots_of(circuit, MOST_SHOTS)
    scores = {"Tesseract": peer(tesseract(model), events, flips, seconds)}
    events, flips = (each[: len(scores["Tesseract"].failed)] for each in (events, flips))
    scores |= {name: ours(model, events, flips, effort=effort) for name, effort in EFFORTS.items()}
    scores["BP+OSD"] = peer(bp_osd(model), events, flips, seconds / 3)
    for name, predict in matcher(circuit, model).items():
        with suppress(ValueError):
            scores[name] = peer(predict, events, flips, seconds, len(events))
    return scores


def peers(folder, seconds=120):
    def row(path):
        scores = results[path.stem] = race(stim.Circuit.from_file(path), float(seconds))
        own, best = scores["stabvqls"], scores["Tesseract"]
        cells = [f"{each.failed.sum()}: {each}" for each in (own, best)]
        speed, share = best.milliseconds / own.milliseconds, own.batch.by_vqls.mean()
        return path.stem, f"{len(own.failed):,}", *cells, f"{speed:.0f}×", f"{share:.2%}"

    results = {}
    header = ["failures: in %, in ms a shot", "shots", "stabvqls", "Tesseract", "speed", "by the VQLS"]
    print_table(header, map(row, sorted(Path(folder).glob("*.stim"))))
    names = ["stabvqls-fast", "stabvqls-thorough", "BP+OSD", "PyMatching", "Chromobius"]
    rows = ([name, *(scores.get(each, "") for each in names)] for name, scores in results.items())
    print_table(["failures in %, in ms a shot", *names], rows)
    draw_peers(results)


def draw_peers(results):
    height = -(-len(results) // 3)
    figure, handles = Figure((10, 0.5 + 2.5 * height), layout="constrained"), {}
    kinds = ["stabvqls", "Tesseract", "BP+OSD", "PyMatching", "Chromobius"]
    for place, (title, scores) in enumerate(results.items(), 1):
        axes = figure.add_subplot(height, 3, place, title=title, xscale="log")
        for colour, kind in enumerate(kinds):
            series = sorted((each for name, each in scores.items() if kind in name), key=lambda each: each[1])
            if series:
                rates = 100 * np.array([each.failed.mean() for each in series])
                bounds = 100 * np.array(
                    [rate_interval(each.failed.sum(), len(each.failed)) for each in series]
                )
                times = [each.milliseconds for each in series]
                handles[kind] = axes.errorbar(
                    times, rates, abs(bounds.T - rates), fmt="o-", color=f"C{colour}"
                )
        axes.set_ylim(0)
    figure.supxlabel("ms a shot, on one thread")
    figure.supylabel("failures in %, with 95% intervals")
    labels = [f"{kind}, at three efforts" if kind == "stabvqls" else kind for kind in handles]
    figure.legend(handles.values(), labels, loc="outside upper center", ncols=len(handles))
    figure.savefig("decoding_peers.png", dpi=90)


def gaps(*paths):
    def row(path):
        circuit = stim.Circuit.from_file(path)
        model, (events, flips) = circuit.detector_error_model(), shots_of(circuit, MOST_SHOTS)
        count = int(40_000 / ours(model, events[:200], flips[:200]).milliseconds)
        score = ours(model, events[:count], flips[:count])
        ranked = score.failed[np.argsort(score.batch.gaps, kind="stable")]
        left = np.array([ranked[int(share * len(ranked)) :].sum() for share in shares])
        axes.plot(
            100 * shares,
            left / max(1, left[0]),
            label=f"{Path(path).stem}: {left[0]} in {len(ranked):,} shots",
        )
        return Path(path).stem, f"{len(ranked):,}", *left[[0, 10, 20]]

    figure, shares = Figure((6, 4), layout="constrained"), np.linspace(0, 0.3, 61)
    axes = figure.subplots()
    print_table(["failures left", "shots", "all kept", "5% dropped", "10% dropped"], map(row, paths))
    axes.set(
        xlabel="% of the shots dropped, smallest gap first", ylabel="share of the failures that are left"
    )
    axes.set(xlim=(0, 30), ylim=(0, 1))
    axes.legend()
    figure.savefig("decoding_gaps.png", dpi=100)


def ablation(*paths):
    def with_rates(**changes):
        return mock.patch.object(decoding, "Rates", partial(Rates, **changes))

    def whole(detectors, _):
        return Split(np.arange(detectors.shape[0]), np.zeros((0, 3), np.int64))

    def cell(patch, model, events, flips):
        with patch:
            score = ours(model, events, flips, method="vqls")
        return f"{score.failed.sum()} ({(~score.batch.decided).sum()}) in {score.milliseconds:.2g}"

    patches = {
        "as it is": with_rates(),
        "no slope": with_rates(slope=0.0),
        "no sectors or pairs": mock.patch.object(problem, "split", whole),
        "no bonus in the slope": with_rates(bonus=0.0),
        "no doubt or rival": with_rates(more=0.0, challenge=0.0),
        "no patience": with_rates(more=0.0, patience=0.0),
        "every row open in every wave": with_rates(reach=1e9),
        "no mode falls asleep": with_rates(drowsy=2.0, settling=1e9),
    }
    circuits = [stim.Circuit.from_file(path) for path in paths]
    cases = [(each.detector_error_model(), *shots_of(each, 2000)) for each in circuits]
    rows = ([name, *(cell(patch, *case) for case in cases)] for name, patch in patches.items())
    print_table(["failures of 2,000 (unfinished), in ms a shot", *(Path(path).stem for path in paths)], rows)


def lengthened(circuit, factor):
    """With its one loop run so often that there are `factor` times the detectors."""
    (place,) = [place for place, each in enumerate(circuit) if isinstance(each, stim.CircuitRepeatBlock)]
    body, count = circuit[place].body_copy(), circuit[place].repeat_count
    more = round((factor - 1) * circuit.num_detectors / body.num_detectors)
    return circuit[:place] + body * (count + more) + circuit[place + 1 :]


def scaling(*paths):
    def milliseconds(circuit, count):
        return ours(circuit.detector_error_model(), *shots_of(circuit, count)).milliseconds

    def row(name, circuit):
        count = min(5000, int(4000 / milliseconds(circuit, 100)))
        short, long = milliseconds(circuit, count), milliseconds(lengthened(circuit, 10), count // 10)
        return name, f"{short:.3g}", f"{long:.3g}", f"{long / short / 10:.2f}×"

    circuits = {
        f"surface, d = {d}, p = {p}": memory(d, d, p) for d, p in [(5, 0.001), (7, 0.003), (11, 0.005)]
    }
    circuits |= {Path(path).stem: stim.Circuit.from_file(path) for path in paths}
    print_table(
        ["ms a shot", "as it is", "ten times the rounds", "for each round"],
        map(row, circuits, circuits.values()),
    )
    noises = [1e-9, 1e-5, 1e-4, 0.001, 0.003, 0.006]
    times = (f"{milliseconds(memory(7, 7, p), int(min(50_000, 10 / p))):.2g}" for p in noises)
    print_table(["surface, d = 7, at p", *map(str, noises)], [["ms a shot", *times]])


if __name__ == "__main__":
    {"peers": peers, "gaps": gaps, "ablation": ablation, "scaling": scaling}[sys.argv[1]](*sys.argv[2:])
