"""One member and one logical query on each code of a table, with `auto` and the cross-check.

python benchmarks/best_known_codes.py FILE, where each record is a line n,k,d and then [X|Z] rows of digits.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from common import print_table

import stabvqls as sv
from stabvqls.sweeps.study import random_query

rng = np.random.default_rng(0)
asked, by_vqls, disagreements = Counter(), Counter(), 0
records = Path(sys.argv[1]).read_text().strip().split("\n\n")
for record in records:
    code = sv.StabilizerCode.from_symplectic([list(map(int, row)) for row in record.split()[1:]])
    for query in ("member", "logical")[: 1 + bool(code.k)]:
        result = sv.check(code, random_query(code, query, rng), verify=True)
        disagreements += not (result.verified and result.verdict == query)
        band = (code.n - 1) // 8
        asked[band, query] += 1
        by_vqls[band, query] += result.method == "vqls" and result.factors_method != "exact"

print(f"{len(records)} codes, {asked.total()} queries, {disagreements} disagreements")
print_table(
    ["n", "members by the VQLS", "logicals by the VQLS"],
    (
        [
            f"{8 * band + 1} to {8 * band + 8}",
            *(f"{by_vqls[band, q]}/{asked[band, q]}" for q in ("member", "logical")),
        ]
        for band in sorted({band for band, _ in asked})
    ),
)
