"""Sizes past which input is refused before anything is allocated for it."""

MAX_QUBITS = 32_768
MAX_GENERATORS = 65_536
MAX_FILE_BYTES = 2**30
