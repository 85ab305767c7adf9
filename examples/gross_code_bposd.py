"""Decode the gross code with ldpc's BP+OSD, classify what is left, and have the VQLS explain a failure."""

import numpy as np
import stim
from ldpc import BpOsdDecoder

import stabvqls as sv

SHOTS, ERROR_RATE = 400, 0.07

code = sv.load("gross")
letters = np.random.default_rng(0).choice(
    list("IXYZ"), (SHOTS, code.n), p=[1 - ERROR_RATE, *[ERROR_RATE / 3] * 3]
)
xs, zs = np.isin(letters, ["X", "Y"]), np.isin(letters, ["Y", "Z"])
syndromes = code.syndromes(xs, zs)

# X checks see the Z part of an error, and Z checks see the X part.
for checks, part in zip(np.hsplit(code.to_numpy(), 2), (zs, xs), strict=True):
    rows = checks.any(axis=1)
    decoder = BpOsdDecoder(
        checks[rows], error_rate=2 * ERROR_RATE / 3, max_iter=30, osd_method="osd_cs", osd_order=4
    )
    for shot, syndrome in enumerate(syndromes[:, rows]):
        part[shot] ^= decoder.decode(syndrome.astype(np.uint8)).astype(bool)

classes = code.classify(xs, zs)
stabilizer, logical, detectable = np.bincount(classes, minlength=3)
print(f"{stabilizer} corrected, {logical} logical failures, {detectable} still detectable")

shot = np.flatnonzero(classes == 1)[0]
result = sv.check(code, stim.PauliString.from_numpy(xs=xs[shot], zs=zs[shot]), method="vqls")
print(f"shot {shot} is {result.verdict}: {result.logical_label} times generators {result.factors}")
print(f"the VQLS found the witness and the factors in {result.steps} steps")
