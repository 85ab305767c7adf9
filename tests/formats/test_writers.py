"""Random signed codes and systems, as real writers save them, read back exactly."""

import csv
import io
import json
import pprint

import numpy as np
import pytest
from helpers import random_code, texts, write

import stabvqls as sv
from stabvqls.formats.systems import read_matrix, read_vector
from stabvqls.formats.text.operator_lists import read_list

pytestmark = pytest.mark.filterwarnings("ignore::stabvqls.InputWarning")

TRIALS = 12


def saved(save, *arguments, **options):
    save(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


def table(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def frame(columns, rows):
    """The cells of pandas's `to_csv`, with an index under an empty corner."""
    return [["", *columns], *([index, *row] for index, row in enumerate(rows))]


def printed(cells):
    """pandas's `print`, whose cells are flush right."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, map(str, row), widths)) for row in cells)


def tables(columns, rows):
    for cells in (frame(columns, rows), [columns, *rows]):
        yield "t.csv", table(cells)
        yield "t.tsv", table(cells, dialect="excel-tab")
        yield "t.csv", table(cells, delimiter=";", quoting=csv.QUOTE_ALL)
    yield "t.txt", printed(frame(columns, rows))


def operator_files(code):
    signed = texts(code.generators)
    bare, signs = [text.lstrip("-") for text in signed], code.signs.tolist()
    yield "c.json", json.dumps(signed, indent=1)
    yield "c.py", f"gens = {pprint.pformat(signed, width=20)}"
    yield "c.txt", repr(np.array(signed))
    yield "c.txt", repr(code.generators)
    yield "c.txt", saved(np.savetxt, signed, fmt="%s", header="stabilizer")
    yield "c.yaml", "".join(f"- {text}\n" for text in signed)
    yield (
        "c.yml",
        f"n: {code.n}\nstabilizers:\n" + "".join(f"  - '{text}'\n" for text in signed) + "seed: 1\n",
    )
    yield "c.yaml", f"generators: [{', '.join(signed)}]\n"
    yield from tables(["pauli"], [[text] for text in signed])
    yield from tables(["pauli", "sign", "weight"], [[*row, 4] for row in zip(bare, signs, strict=True)])
    qubits = [f"q{qubit}" for qubit in range(code.n)]
    yield from tables(["sign", *qubits], [[sign, *text] for sign, text in zip(signs, bare, strict=True)])


def test_operators(rng, tmp_path):
    for _ in range(TRIALS):
        n = int(rng.integers(3, 9))
        code = random_code(rng, n, int(rng.integers(1, n + 1)))[0]
        for name, content in operator_files(code):
            path = write(tmp_path, content, name)
            assert sv.load(path).generators == code.generators, content
            assert list(read_list(io.BytesIO(path.read_bytes()), name, n)) == code.generators, content
        bare, extras = [text.lstrip("-") for text in texts(code.generators)], {"metadata": {"shots": [1, 0]}}
        for content in [
            json.dumps({"num_qubits": n, "generators": texts(code.generators), **extras}),
            json.dumps({"stabilizers": list(map(list, bare)), "signs": code.signs.tolist()}, indent=2),
            saved(np.savez, generators=texts(code.generators), coords=rng.integers(2, size=(n, 2))),
        ]:
            assert sv.load(write(tmp_path, content)).generators == code.generators, content


def number_files(array):
    rows = array.reshape(len(array), -1).tolist()
    yield from (("m.txt", text) for text in (str(array), repr(array), str(array.tolist())))
    yield "m.txt", saved(np.savetxt, array, header="my data")
    yield "m.csv", saved(np.savetxt, array, delimiter=",")
    yield "m.yaml", "".join(f"- {row}\n" for row in array.tolist())
    yield from tables([f"c{column}" for column in range(len(rows[0]))], rows)
    yield "m.csv", table(frame(range(len(rows[0])), rows))
    yield "m.txt", printed(frame(range(len(rows[0])), rows))


def test_check_matrices(rng, tmp_path):
    for _ in range(TRIALS):
        n = int(rng.integers(2, 22))
        matrix = random_code(rng, n, int(rng.integers(1, min(n, 4) + 1)))[0].to_numpy()
        for name, content in number_files(matrix):
            assert np.array_equal(sv.load(write(tmp_path, content, name), layout="xz").to_numpy(), matrix), (
                content
            )


@pytest.mark.parametrize("unit", [1, 0.25, 0.5 + 1j])
def test_systems(rng, tmp_path, unit):
    for _ in range(TRIALS):
        matrix = unit * rng.integers(-99, 99, rng.integers(2, 12, 2))
        for array, read in ((matrix, read_matrix), (matrix[:, 0], read_vector)):
            for name, content in number_files(array):
                assert np.array_equal(read(write(tmp_path, content, name), binary=False), array), content
