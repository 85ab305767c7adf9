"""Decode bit flips on a surface code with PyMatching, classify what is left, and have the VQLS explain a failure."""

import numpy as np
import pymatching
import stim

import stabvqls as sv

SHOTS, ERROR_RATE = 100_000, 0.05

code = sv.load("surface:5")
z_checks = code.to_sparse()[:, code.n :]
z_checks = z_checks[z_checks.sum(axis=1) > 0]

errors = (np.random.default_rng(0).random((SHOTS, code.n)) < ERROR_RATE).astype(np.uint8)
corrections = pymatching.Matching.from_check_matrix(z_checks).decode_batch(errors @ z_checks.T % 2)
residuals = errors ^ corrections

classes = code.classify(residuals, np.zeros_like(residuals))
stabilizer, logical, detectable = np.bincount(classes, minlength=3)
print(f"{stabilizer} corrected, {logical} logical failures, {detectable} still detectable")

failure = residuals[classes == 1][0].astype(bool)
result = sv.check(code, stim.PauliString.from_numpy(xs=failure, zs=np.zeros_like(failure)), method="vqls")
print(f"{result.operator} is {result.verdict}: {result.logical_label} times generators {result.factors}")
print(f"{result.witness} proves it, and the VQLS found that in {result.steps} steps")
