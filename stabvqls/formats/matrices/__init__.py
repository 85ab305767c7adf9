"""Formats with a syntax of their own: alist, MatrixMarket, NumPy, MATLAB and JSON."""
