"""Maps between groups of Paulis that move qubits and rename their letters."""
