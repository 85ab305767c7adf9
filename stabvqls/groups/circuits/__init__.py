"""The group that a stim circuit measures or prepares. docs/circuits.md gives the reasoning.

`steps` flattens a circuit, `roles` finds its data qubits, and `frames` and `rounds` cut it into rounds. `flows` asks
what each round measures, and `certificate` has stim confirm that. `history` follows the checks through the rounds,
`steadiness` asks whether they are one code, and `checks` drives it all.
"""
