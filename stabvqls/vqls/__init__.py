"""The variational solvers. They see matrices and a Backend's measurements: no Paulis, and no elimination."""
