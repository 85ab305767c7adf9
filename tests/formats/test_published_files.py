"""Files that researchers have published, in a folder with a MANIFEST.tsv. STABVQLS_SAMPLES names it."""

import csv
import os
from pathlib import Path

import pytest

import stabvqls as sv

FOLDER = Path(os.environ.get("STABVQLS_SAMPLES", ""))
if not (os.environ.get("STABVQLS_SAMPLES") and FOLDER.is_dir()):
    pytest.skip("STABVQLS_SAMPLES is not set", allow_module_level=True)

ENTRIES = list(csv.DictReader((FOLDER / "MANIFEST.tsv").read_text().splitlines(), delimiter="\t"))
# By a phrase in the manifest's description of the format.
OPTIONS = {
    "[X|Z]": {"layout": "xz"},
    "rows first": {"layout": "hx", "alist_order": "rows"},
    "(logicals)": {"layout": "hx"},
}
REFUSALS = {"pair=1": "qudits", "NOT stabilizers": "normalizer", "many codes": "several codes"}


@pytest.mark.filterwarnings("error::stabvqls.InputWarning")
@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["file"])
def test_each_gives_its_n_and_k_or_the_right_refusal(entry):
    first, *second = (FOLDER / name for name in entry["file"].split(","))
    options = next((value for phrase, value in OPTIONS.items() if phrase in entry["format"]), {})
    refusal = next((value for phrase, value in REFUSALS.items() if phrase in entry["format"]), None)
    if refusal or options:
        with pytest.raises(sv.InputError, match=refusal or r"--layout|--alist-order"):
            sv.load(first, hz=second[0] if second else None)
    if not refusal:
        code = sv.load(first, hz=second[0] if second else None, **options)
        assert code.n == int(entry["n_computed"])
        assert entry["k_computed"] in ("", str(code.k))
