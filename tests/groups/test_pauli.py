import pytest
import stim

import stabvqls as sv
from stabvqls.groups.pauli import dense_text, parse_pauli, short_text


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        *[
            (text, "+X_Z")
            for text in ["XIZ", "X_Z", "X.Z", "xiz", "xIz", "X I Z", "X⊗I⊗Z", " + XIZ\n", "'XIZ'", "“XIZ”"]
        ],
        *[
            (text, "+X_Z")
            for text in ["X0*Z2", "X0 Z2", "X0Z2", "x0 * z2", "Z2*X0", "X_0 Z_{2}", "X₀Z₂", "X0 I1 Z2"]
        ],
        *[(text, "-X_Z") for text in ["-XIZ", "−XIZ", "– XIZ", "-X0Z2"]],
        ("ixz", "+_XZ"),
        ("-i x z", "-_XZ"),
        ("iXIZ", "+iX_Z"),
        ("-i*XIZ", "-iX_Z"),
        ("+i___", "+i___"),
        ("iz1", "+i_Z_"),
        ("i0", "+___"),
        ("X0*Z0", "-iY__"),
    ],
)
def test_spellings(text, meant):
    assert str(parse_pauli(text, 3)) == meant


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("XZ", "acts on 2 qubits, but the code has 3"),
        ("XZZX", "acts on 4 qubits"),
        ("I", "acts on 1 qubits"),
        ("iXZ", "leading i is a phase"),
        ("X3", "indices start at 0"),
        ("X99999999999", "no qubit 99999999999"),
        ("X" + "9" * 5000, "no qubit 999"),
        ("XQZ", "'Q' is not one of"),
        ("X0Z", "expected a letter with its qubit"),
        ("X⊗3", "expected a letter with its qubit"),
        ("--XIZ", "'-' is not one of"),
        ("", "no letters"),
        (7, "must be a string"),
        (stim.PauliString("XZ"), "acts on 2 qubits"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(text, cause):
    with pytest.raises(sv.InputError, match=cause):
        parse_pauli(text, 3)


@pytest.mark.parametrize("phase", [1, -1, 1j, -1j])
@pytest.mark.parametrize("letters", ["X" + "_" * 98 + "Y", "_" * 100, "XYZ_" * 25])
def test_short_text_reads_back(phase, letters):
    pauli = phase * stim.PauliString(letters)
    assert parse_pauli(short_text(pauli), 100) == pauli


@pytest.mark.parametrize("phase", [1, -1, 1j, -1j])
@pytest.mark.parametrize("text", ["I0", "I500", "X0*Y70*Z500", "XYZ_" * 99])
def test_dense_text_is_stims_at_any_weight(phase, text):
    pauli = phase * stim.PauliString(text)
    assert dense_text(pauli) == str(pauli).replace("_", "I")
