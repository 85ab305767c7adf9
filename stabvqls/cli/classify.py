import json
from typing import Any

import click

from stabvqls.cli import options
from stabvqls.cli.progress import status_line
from stabvqls.support.errors import InputError

CLASSES = ("stabilizer", "logical", "detectable")


@click.command(cls=options.PauliCommand, epilog=options.CODE_HELP)
@click.argument("source", metavar="CODE")
@click.option(
    "--in", "in_path", metavar="FILE", required=True, help="The operators, or - for standard input."
)
@click.option(
    "--in-format",
    type=click.Choice(["pauli", "01", "b8"]),
    default="pauli",
    show_default=True,
    help="Pauli lines, or stim's records of 2n bits: the X part, then the Z part.",
)
@click.option("--out", metavar="FILE", help="Write each operator's class, one word a line.")
@click.option("--verify", is_flag=True, help="Cross-check every batch with galois.")
@options.json_option
@options.reading_options
def classify(
    source: str, in_path: str, in_format: str, out: str | None, verify: bool, as_json: bool, **flags: Any
) -> None:
    """Sort residual errors into stabilizer, logical and detectable.

    It streams in constant memory, on the exact engine. Signs play no part. A failure is anything but a stabilizer.
    """
    options.require_one_reader(source, flags["hz"], in_path)
    options.require_not_an_input(out, source, flags["hz"], in_path)
    code = options.load_code(source, flags)
    import numpy as np

    from stabvqls.formats.source import open_source, source_name
    from stabvqls.formats.stim.samples import read_records
    from stabvqls.formats.text.operator_lists import read_batches
    from stabvqls.groups.base import group_of

    counts = np.zeros(len(CLASSES), int)
    words = [f"{name}\n".encode() for name in CLASSES]
    with open_source(in_path) as stream, options.output(out) as file, status_line() as show:
        name, n = source_name(in_path), code.n
        if in_format == "pauli":
            batches = read_batches(stream, name, n, flags["first_index"] or 0)
        else:
            batches = read_records(stream, name, in_format, 2 * n, "[X|Z]")
        for batch in batches:
            if verify:
                xs, zs = np.hsplit(np.unpackbits(batch, axis=1, count=2 * n, bitorder="little"), 2)
                classes = code.classify(xs, zs, verify=True)
            else:
                classes = group_of(code).batch.classify_records(batch)
            counts += [np.count_nonzero(classes == index) for index in range(len(CLASSES))]
            if file:
                file.write(b"".join(map(words.__getitem__, classes.tobytes())))
            show(f"{counts.sum():,} operators")
        if not counts.any():
            raise InputError(f"{name} has no operators")
    click.echo(_summary(counts.tolist(), as_json), err=out == "-")


def _summary(counts: list[int], as_json: bool) -> str:
    from stabvqls.support.confidence import rate_interval

    shots = sum(counts)
    rate, (low, high) = (shots - counts[0]) / shots, rate_interval(shots - counts[0], shots)
    by_name = {"shots": shots, **dict(zip(CLASSES, counts, strict=True))}
    if as_json:
        return json.dumps({**by_name, "failure_rate": rate, "interval": [low, high]})
    lines = [f"{name:<12} {count:,}" for name, count in by_name.items()]
    return "\n".join([*lines, f"failure rate {rate:.4g} (95% confidence interval {low:.4g} to {high:.4g})"])
