import json
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from stabvqls.cli import exit_codes, options
from stabvqls.cli.progress import status_line
from stabvqls.support.errors import InputError

if TYPE_CHECKING:
    from stabvqls import DecodeBatchResult, Decoder
    from stabvqls.support.arrays import Bits

BYTES_PER_BATCH = 2**22


@click.command(cls=options.PauliCommand, epilog=options.CODE_HELP)
@click.argument("source", metavar="CODE|MODEL")
@click.option(
    "--in", "in_path", metavar="FILE", required=True, help="The syndromes, or - for standard input."
)
@click.option(
    "--in-format", type=click.Choice(["01", "b8"]), default="01", show_default=True, help="Stim's records."
)
@click.option("--error-rate", type=float, metavar="P", help="Of the depolarizing noise on a CODE.")
@click.option(
    "--method",
    type=click.Choice(["auto", "vqls"]),
    default="auto",
    show_default=True,
    help="auto completes unfinished rounds by elimination.",
)
@click.option("--out", metavar="FILE", default="-", help="Where the lines go.  [default: standard output]")
@click.option("--threads", type=click.IntRange(1), metavar="N", help="[default: one a core]")
@click.option("--verify", is_flag=True, help="Cross-check every shot with galois.")
@options.json_option
@options.plot_option("the rounds of one syndrome")
@options.reading_options
@options.solver_options
@click.pass_context
def decode(
    ctx: click.Context, /, source: str, in_path: str, out: str, as_json: bool, plot: str | None, **flags: Any
) -> None:
    """Find a likely error for each syndrome.

    A CODE needs --error-rate, and each line is then a Pauli correction. A MODEL is a detector error model, or a
    noisy circuit with detectors, and each line is the observables that flip.

    \b
    Exit codes, of which the highest wins:
      0 all are decoded   1 nothing can cause some   2 bad input
      3 undecided         4 the cross-check disagrees
    """
    options.require_one_reader(source, flags["hz"], in_path)
    options.require_not_an_input(out, source, flags["hz"], in_path)
    decoder, counts = _decoder(source, flags), Counter[str]()
    with options.output(out) as file, status_line() as show:
        for syndromes in _batches(decoder, in_path, flags["in_format"]):
            if plot and counts.total() + len(syndromes) > 1:
                raise InputError("--plot draws one shot, so it takes one syndrome")
            batch = decoder.decode_batch(
                syndromes,
                threads=flags["threads"],
                verify=flags["verify"],
                progress=lambda n: show(f"{counts.total() + n:,} shots"),
            )
            for shot, (fields, line) in enumerate(_shots(batch, is_code=flags["error_rate"] is not None)):
                witness = (
                    decoder.decode(syndromes[shot]).witness if as_json and batch.impossible[shot] else None
                )
                fields["witness"] = None if witness is None else witness.tolist()
                counts[fields["method"] if fields["status"] == "solved" else fields["status"]] += 1
                if file:
                    file.write(f"{json.dumps(fields) if as_json else line}\n".encode())
        if not counts:
            raise InputError("the input has no syndromes")
    words = {
        "vqls": "by the VQLS alone",
        "vqls+exact": "completed by elimination",
        "inconsistent": "that nothing can cause",
        "undecided": "undecided",
    }
    click.echo(
        "shots: " + ", ".join(f"{counts[key]:,} {text}" for key, text in words.items() if counts[key]),
        err=out == "-",
    )
    if plot:
        _plot(decoder, syndromes[0], plot)
    ctx.exit(
        exit_codes.UNDECIDED
        if counts["undecided"]
        else exit_codes.NO
        if counts["inconsistent"]
        else exit_codes.YES
    )


def _decoder(source: str, flags: dict[str, Any]) -> "Decoder":
    import stabvqls as sv
    from stabvqls.formats.stim.error_model import read_error_model

    settings = {name: flags[name] for name in ("method", "seed", "max_steps")} | {
        "backend": options.make_device(flags)
    }
    if flags["error_rate"] is None:
        return sv.Decoder.from_detector_error_model(read_error_model(source), **settings)
    return sv.Decoder.from_code(options.load_code(source, flags), flags["error_rate"], **settings)


def _batches(decoder: "Decoder", path: str, format: str) -> Iterator["Bits"]:
    import numpy as np

    from stabvqls.formats.source import open_source, source_name
    from stabvqls.formats.stim.samples import read_records

    checks, columns = decoder.checks.shape
    if not checks:
        raise InputError("there are no checks, and so no syndromes")
    size = max(8, BYTES_PER_BATCH // (checks + columns + 100))
    with open_source(path) as stream:
        for records in read_records(stream, source_name(path), format, checks, "a syndrome"):
            for start in range(0, len(records), size):
                yield np.unpackbits(records[start : start + size], axis=1, count=checks, bitorder="little")


def _shots(batch: "DecodeBatchResult", is_code: bool) -> Iterator[tuple[dict[str, Any], str]]:
    """Each shot's JSON fields, and its line. A shot without a correction says so, in a word."""
    from stabvqls.questions.decoding.decoder import METHOD_NAMES
    from stabvqls.questions.decoding.models import pauli_letters

    paulis = pauli_letters(batch.corrections) if is_code else None
    for shot, is_decided in enumerate(batch.decided.tolist()):
        status = "solved" if is_decided else "inconsistent" if batch.impossible[shot] else "undecided"
        correction, flips = batch.corrections[shot].tolist(), batch.observables[shot].tolist()
        answer = {"correction": correction, "observables": flips, "weight": sum(correction)}
        answer |= {"operator": paulis[shot]} if paulis else {}
        fields = {"status": status, **(answer if is_decided else dict.fromkeys(answer))}
        fields |= {
            "method": METHOD_NAMES[is_decided + int(batch.by_vqls[shot])],
            "steps": int(batch.steps[shot]),
        }
        yield (
            fields,
            status if not is_decided else paulis[shot] if paulis else "".join(map(str, flips or correction)),
        )


def _plot(decoder: "Decoder", syndrome: "Bits", path: str) -> None:
    from stabvqls.plots import plot_decoding

    if (result := decoder.decode(syndrome)).history:
        plot_decoding(result, path)
    else:
        click.echo(f"Warning: the VQLS took no steps, so {path} is not written", err=True)
