"""The exact engine: bit-packed elimination, and bit-sliced kernels for batches. It does not use galois."""
