"""StabilizerCode: a validated group, and the questions that the exact engine answers about it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import stim
from numpy.typing import NDArray

from stabvqls import crosscheck
from stabvqls.exact import words
from stabvqls.exact.shots import Shots
from stabvqls.exact.words import Words
from stabvqls.groups import foreign, symplectic, validation
from stabvqls.groups.group import Group
from stabvqls.groups.pauli import (
    PauliLike,
    as_operators,
    dense_text,
    is_sparse,
    parse_generators,
    parse_pauli,
    short_text,
)
from stabvqls.support.arrays import Bits, numeric_array
from stabvqls.support.errors import InputError, quoted, require_integer
from stabvqls.support.pickles import public

if TYPE_CHECKING:
    import networkx as nx
    from scipy import sparse


@public
class Factorization(NamedTuple):
    """Shot s is `signs[s]` times the product of the generators marked in `factors[s]`.

    >>> import stabvqls as sv
    >>> sv.load("XX,ZZ").factorize([[1, 1]], [[0, 0]]).factors.tolist()
    [[True, False]]
    """

    factors: NDArray[np.bool_]
    signs: NDArray[np.int8]


@public
class StabilizerCode:
    """A stabilizer group, given by generators that keep their order, signs and redundancy. It is immutable.

    An operator is text, a stim.PauliString, a Pauli of Qiskit or a binary [X|Z] row. In place of a list, give a
    qLDPC code, or Qiskit's PauliList, Clifford or StabilizerState.
    `n` is needed only when there are no generators, or when sparse ones leave the last qubits out.

    >>> import stabvqls as sv
    >>> code = sv.StabilizerCode(["XXXX", "ZZZZ"])
    >>> code.n, code.k
    (4, 2)
    >>> "YYYY" in code, "-YYYY" in code
    (True, False)
    >>> code == sv.StabilizerCode(["YYYY", "XXXX"])
    True
    """

    def __init__(self, generators: Iterable[PauliLike], *, n: int | None = None, name: str = "") -> None:
        if n is not None:
            require_integer("n", n, 1)
        paulis, n = parse_generators(generators, n)
        self._set_up(words.from_paulis(paulis, n), validation.hermitian_signs(paulis), int(n), name)

    def _set_up(self, rows: Words, negative: Bits, n: int, name: str) -> None:
        if n == 0:
            raise InputError("a code needs at least one qubit")
        if not isinstance(name, str):
            raise InputError(f"name must be a string, not {quoted(name)}")
        self._name = name
        self._group = Group(n, rows, negative, validation.reduce_group(rows, negative, n))

    @classmethod
    def from_symplectic(cls, matrix: Any, *, signs: Any = None, layout: str = "xz", name: str = "") -> Self:
        """From a 0/1 matrix with a row a generator: a list, or a numpy, galois or scipy sparse array.

        `signs` holds +1 or −1 for each row. `layout` is "xz", "zx", "interleaved", "hx" or "hz".

        >>> StabilizerCode.from_symplectic([[1, 1, 0, 0], [1, 1, 1, 1]], signs=[1, -1])
        stabvqls.StabilizerCode(['+XX', '-YY'])
        """
        bits = symplectic.from_layout(matrix, layout)
        if signs is not None and any(
            isinstance(sign, bool | np.bool_) for sign in np.array(signs, object).flat
        ):
            raise InputError("signs must be +1 or -1, and not booleans: in Qiskit and stim, True is a minus")
        signs = np.ones(bits.shape[0]) if signs is None else numeric_array(signs, "signs")
        if signs.shape != bits.shape[:1] or not np.isin(signs, (1, -1)).all():
            raise InputError(f"signs must be +1 or -1 for each of {bits.shape[0]} rows, not {quoted(signs)}")
        code = cls.__new__(cls)
        code._set_up(words.from_sparse(bits), (signs == -1).astype(np.uint8), int(bits.shape[1]) // 2, name)
        return code

    @classmethod
    def from_css(cls, hx: Any, hz: Any, *, name: str = "") -> Self:
        """From X checks and Z checks, in that order. Either may be None.

        >>> StabilizerCode.from_css([[1, 1, 1]], [[1, 1, 0], [0, 1, 1]])
        stabvqls.StabilizerCode(['+XXX', '+ZZI', '+IZZ'])
        """
        return cls.from_symplectic(symplectic.from_css(hx, hz), name=name)

    @classmethod
    def from_tableau(cls, tableau: stim.Tableau, *, k: int = 0, name: str = "") -> Self:
        """From an encoder whose last `k` inputs are the logical qubits, and whose others start in |0⟩.

        >>> StabilizerCode.from_tableau(stim.Circuit("H 0\\nCX 0 1").to_tableau())
        stabvqls.StabilizerCode(['+XX', '+ZZ'])
        """
        tableau = foreign.tableau(tableau) if foreign.is_clifford(tableau) else tableau
        if not isinstance(tableau, stim.Tableau):
            raise InputError(f"tableau must be a stim.Tableau, not {quoted(tableau)}")
        require_integer("k", k, 0)
        n = len(tableau)
        if k > n:
            raise InputError(f"k must be at most the tableau's {n} qubits, not {k}")
        code = cls(map(tableau.z_output, range(n - k)), n=n, name=name)
        inputs = range(n - k, n)
        return code.with_logicals(map(tableau.x_output, inputs), map(tableau.z_output, inputs))

    @classmethod
    def from_qiskit_labels(cls, labels: Iterable[str], *, name: str = "") -> Self:
        """From Qiskit's dense labels, which put qubit 0 on the right.

        >>> StabilizerCode.from_qiskit_labels(["IZZ", "-XII"])
        stabvqls.StabilizerCode(['+ZZI', '-IIX'])
        """
        given = list(as_operators("labels", labels))
        if foreign.is_group(labels) or any(map(foreign.is_pauli, given)):
            raise InputError("these are Qiskit's objects, and not its labels: pass them to StabilizerCode")
        if any(map(is_sparse, given)):
            raise InputError("Qiskit labels must be dense, with a letter a qubit")
        return cls([pauli.sign * pauli[::-1] for pauli in map(parse_pauli, given)], name=name)

    def with_logicals(self, xs: Iterable[PauliLike], zs: Iterable[PauliLike]) -> Self:
        """The same code with your logical basis, which labels and logical flips then follow.

        >>> StabilizerCode(["ZZI", "IZZ"]).with_logicals(["ZZZ"], ["XXX"]).logical_label("IZI")
        'X0'
        """
        x_paulis = [parse_pauli(operator, self.n) for operator in as_operators("xs", xs)]
        paulis = x_paulis + [parse_pauli(operator, self.n) for operator in as_operators("zs", zs)]
        rows = words.from_paulis(paulis, self.n)
        validation.require_logical_basis(rows, len(x_paulis), self._group.rows, self.k)
        validation.hermitian_signs(paulis, "logical operator")
        code = type(self).__new__(type(self))
        code._name = self.name
        code._group = replace(self._group, chosen_logicals=tuple(pauli.copy() for pauli in paulis))
        return code

    @property
    def name(self) -> str:
        """What the code is called, or "".

        >>> StabilizerCode(["XX", "ZZ"], name="Bell pair").name
        'Bell pair'
        """
        return self._name

    @property
    def n(self) -> int:
        """The number of physical qubits.

        >>> StabilizerCode(["Z0*Z4"]).n
        5
        """
        return self._group.n

    @property
    def rank(self) -> int:
        """The number of independent generators.

        >>> StabilizerCode(["ZZI", "IZZ", "ZIZ"]).rank
        2
        """
        return len(self._group.echelon.pivots)

    @property
    def k(self) -> int:
        """The number of logical qubits.

        >>> StabilizerCode(["ZZI", "IZZ", "ZIZ"]).k
        1
        """
        return self.n - self.rank

    @property
    def is_css(self) -> bool:
        """Whether the group, signs aside, can be generated by all-X and all-Z operators.

        >>> StabilizerCode(["XXXX", "YYYY"]).is_css, StabilizerCode(["XZ", "ZX"]).is_css
        (True, False)
        """
        xs, zs = np.hsplit(self._group.echelon.rows, 2)
        return not (xs.any(axis=1) & zs.any(axis=1)).any()

    @property
    def generators(self) -> list[stim.PauliString]:
        """Copies of the generators, as given.

        >>> StabilizerCode(["XX", "-ZZ"]).generators
        [stim.PauliString("+XX"), stim.PauliString("-ZZ")]
        """
        return [generator.copy() for generator in self._group.generators]

    @property
    def signs(self) -> NDArray[np.int8]:
        """+1 or −1 for each generator: what the matrices leave out.

        >>> StabilizerCode(["XX", "-ZZ"]).signs.tolist()
        [1, -1]
        """
        return np.where(self._group.negative, -1, 1).astype(np.int8)

    @property
    def logical_xs(self) -> list[stim.PauliString]:
        """The k logical X operators. They are valid, but not of least weight.

        >>> StabilizerCode(["ZZI", "IZZ"]).logical_xs
        [stim.PauliString("+XXX")]
        """
        return [logical.copy() for logical in self._group.logicals[: self.k]]

    @property
    def logical_zs(self) -> list[stim.PauliString]:
        """The k logical Z operators. Each anticommutes with its own logical X alone.

        >>> StabilizerCode(["ZZI", "IZZ"]).logical_zs
        [stim.PauliString("+__Z")]
        """
        return [logical.copy() for logical in self._group.logicals[self.k :]]

    def syndrome(self, operator: PauliLike) -> tuple[int, ...]:
        """The indices of the generators that anticommute with `operator`.

        >>> StabilizerCode(["ZZI", "IZZ"]).syndrome("X1")
        (0, 1)
        """
        return tuple(np.flatnonzero(words.anticommuting(self._group.rows, self._row(operator))).tolist())

    def logical_label(self, operator: PauliLike) -> str:
        """What an operator with no syndrome does to the logical qubits, such as "X0*Z3", or "I".

        >>> StabilizerCode(["ZZI", "IZZ"]).logical_label("YXX")
        'Y0'
        """
        if syndrome := self.syndrome(operator):
            raise InputError(f"the operator anticommutes with generator {syndrome[0]}: it is not logical")
        has_z, has_x = words.anticommuting(self._group.logical_rows, self._row(operator)).reshape(2, self.k)
        letters = has_x + 2 * has_z
        return "*".join(f"{'IXZY'[letters[qubit]]}{qubit}" for qubit in np.flatnonzero(letters)) or "I"

    def are_equivalent(self, first: PauliLike, second: PauliLike) -> bool:
        """Whether two errors differ by a stabilizer, and so act alike on the code up to a global phase.

        >>> StabilizerCode(["ZZI", "IZZ"]).are_equivalent("ZII", "-IIZ")
        True
        """
        return (
            self._group.echelon.factorize(parse_pauli(first, self.n) * parse_pauli(second, self.n))
            is not None
        )

    def is_subgroup_of(self, other: "StabilizerCode") -> bool:
        """Whether every generator is in `other`, sign included.

        >>> StabilizerCode(["-YY"]).is_subgroup_of(StabilizerCode(["XX", "ZZ"]))
        True
        """
        other = as_code(other)
        return self.n == other.n and all(generator in other for generator in self.generators)

    def classify(
        self, xs: Any, zs: Any, bit_packed: bool = False, *, threads: int | None = None, verify: bool = False
    ) -> Bits:
        """For each row of the (shots, n) arrays: 0 stabilizer, 1 logical, 2 detectable. Signs play no part.

        With `bit_packed`, rows are stim's little-endian bytes. Large batches use `threads` threads, by
        default one a core. `verify` repeats the work in galois, and raises VerificationError if it differs.

        >>> xs = [[0, 0, 0], [1, 1, 1], [1, 0, 0]]
        >>> zs = [[1, 1, 0], [0, 0, 0], [0, 0, 0]]
        >>> StabilizerCode(["ZZI", "IZZ"]).classify(xs, zs)
        array([0, 1, 2], dtype=uint8)
        """
        shots = Shots(xs, zs, self.n, bit_packed, threads)
        classes = self._group.batch.classify(shots)
        if verify:
            self._verify(lambda: crosscheck.confirm_classes(self.to_numpy(), shots.vectors(), classes))
        return classes

    def syndromes(
        self, xs: Any, zs: Any, bit_packed: bool = False, *, threads: int | None = None, verify: bool = False
    ) -> NDArray[np.bool_]:
        """A (shots, generators) array, true where they anticommute. The arguments are those of `classify`.

        >>> StabilizerCode(["ZZI", "IZZ"]).syndromes([[1, 0, 0]], [[0, 0, 0]])
        array([[ True, False]])
        """
        shots = Shots(xs, zs, self.n, bit_packed, threads)
        syndromes = self._group.batch.syndromes(shots)
        if verify:
            self._verify(lambda: crosscheck.confirm_commutation(self.to_numpy(), shots.vectors(), syndromes))
        return syndromes

    def logical_flips(
        self, xs: Any, zs: Any, bit_packed: bool = False, *, threads: int | None = None, verify: bool = False
    ) -> NDArray[np.bool_]:
        """A (shots, 2k) array, true where a shot flips the observable in `logical_xs + logical_zs`.

        The arguments are those of `classify`. Here XXX flips the logical Z:

        >>> StabilizerCode(["ZZI", "IZZ"]).logical_flips([[1, 1, 1]], [[0, 0, 0]])
        array([[False,  True]])
        """
        shots = Shots(xs, zs, self.n, bit_packed, threads)
        flips = self._group.batch.logical_flips(shots)
        if verify:
            logicals = words.to_sparse(self._group.logical_rows, self.n)
            crosscheck.within_limit(
                logicals.shape,
                lambda: crosscheck.confirm_commutation(logicals.toarray(), shots.vectors(), flips),
            )
        return flips

    def factorize(
        self, xs: Any, zs: Any, bit_packed: bool = False, *, threads: int | None = None, verify: bool = False
    ) -> Factorization:
        """The `factors` (shots, generators) and `signs` (shots,) of operators taken with a plus sign.

        A sign is +1 for a member, −1 for minus a member, and 0, with no factors, for anything else.
        The arguments are those of `classify`. Here YY = −(XX)(ZZ):

        >>> StabilizerCode(["XX", "ZZ"]).factorize([[1, 1]], [[1, 1]])
        Factorization(factors=array([[ True,  True]]), signs=array([-1], dtype=int8))
        """
        shots = Shots(xs, zs, self.n, bit_packed, threads)
        result = Factorization(*self._group.batch.factorize(shots))
        if verify:
            self._verify(
                lambda: crosscheck.confirm_factors(self.to_numpy(), self.generators, shots.vectors(), *result)
            )
        return result

    def to_sparse(self) -> "sparse.csr_array":
        """The [X|Z] check matrix as a scipy array.

        >>> StabilizerCode(["XY", "ZZ"]).to_sparse().nnz
        5
        """
        return self._group.to_sparse().to_scipy()

    def to_numpy(self) -> Bits:
        """The [X|Z] check matrix, dense.

        >>> StabilizerCode(["XY", "ZZ"]).to_numpy().tolist()
        [[1, 1, 0, 1], [0, 0, 1, 1]]
        """
        return self._group.to_sparse().toarray()

    def to_galois(self) -> Any:
        """The [X|Z] check matrix as a galois.GF2 array.

        >>> StabilizerCode(["XY"]).to_galois()
        GF([[1, 1, 0, 1]], order=2)
        """
        return crosscheck.gf2(self.to_numpy())

    def to_tableau(self) -> stim.Tableau:
        """An encoder: its first n − k Z outputs generate the group, and its last k inputs are logical.

        >>> StabilizerCode(["ZZI", "IZZ"]).to_tableau().x_output(2)
        stim.PauliString("+XXX")
        """
        generators = self.generators
        stabilizers = [generators[index] for index in sorted(self._group.echelon.independent)]
        tableau = stim.Tableau.from_stabilizers(stabilizers + self.logical_zs)
        xs = [tableau.x_output(index) for index in range(self.rank)]
        # stim's destabilizers commute with the logical Zs, but know nothing of the logical Xs.
        for logical_x, logical_z in zip(self.logical_xs, self.logical_zs, strict=True):
            xs = [x if x.commutes(logical_x) else x * logical_z for x in xs]
        return stim.Tableau.from_conjugated_generators(
            xs=xs + self.logical_xs, zs=stabilizers + self.logical_zs
        )

    def to_qiskit_labels(self) -> list[str]:
        """The generators as Qiskit writes them, with qubit 0 on the right.

        >>> StabilizerCode(["ZZI", "-IIX"]).to_qiskit_labels()
        ['IZZ', '-XII']
        """
        return [dense_text(pauli.sign * pauli[::-1]).removeprefix("+") for pauli in self.generators]

    def to_tanner_graph(self) -> "nx.Graph[tuple[str, int]]":
        """A networkx graph on ("generator", i) and ("qubit", q), whose edges carry a `pauli` letter.

        >>> StabilizerCode(["XY"]).to_tanner_graph().edges[("generator", 0), ("qubit", 1)]
        {'pauli': 'Y'}
        """
        import networkx as nx

        graph: nx.Graph[tuple[str, int]] = nx.Graph()
        graph.add_nodes_from((("qubit", qubit) for qubit in range(self.n)), bipartite=0)
        for index, generator in enumerate(self.generators):
            graph.add_node(("generator", index), bipartite=1)
            for qubit in generator.pauli_indices():
                graph.add_edge(("generator", index), ("qubit", qubit), pauli="IXYZ"[generator[qubit]])
        return graph

    def __contains__(self, operator: PauliLike) -> bool:
        return self._group.echelon.contains(parse_pauli(operator, self._group.n))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, StabilizerCode):
            return NotImplemented
        return self.rank == other.rank and self.is_subgroup_of(other)

    def __hash__(self) -> int:
        # Equal groups have the same reduced rows.
        return hash((self.n, self._group.echelon.rows.tobytes(), self._group.echelon.phases.tobytes()))

    def __repr__(self) -> str:
        if not 0 < self._group.rows.shape[0] * self.n <= 100:
            return f"<stabvqls.StabilizerCode [[{self.n},{self.k}]]{f' {self.name!r}' if self.name else ''}>"
        return f"stabvqls.StabilizerCode({[dense_text(generator) for generator in self.generators]})"

    def __getstate__(self) -> dict[str, Any]:
        """Plain data, so that a pickle does not depend on the engine's tables."""
        chosen = list(map(short_text, self._group.chosen_logicals))
        generators = list(map(short_text, self._group.each_generator()))
        state = {"generators": generators, "xs": chosen[: self.k], "zs": chosen[self.k :]}
        return {"n": self.n, "name": self.name, "chosen": bool(chosen), **state}

    def __setstate__(self, state: dict[str, Any]) -> None:
        code = StabilizerCode(state["generators"], n=state["n"], name=state["name"])
        vars(self).update(vars(code.with_logicals(state["xs"], state["zs"]) if state["chosen"] else code))

    def _verify(self, confirm: Callable[[], None]) -> None:
        crosscheck.within_limit((len(self._group.rows), 2 * self.n), confirm)

    def _row(self, operator: PauliLike) -> Words:
        return self._group.row_of(parse_pauli(operator, self.n))


def as_code(code: Any) -> StabilizerCode:
    if isinstance(code, StabilizerCode):
        return code
    if not foreign.is_group(code):
        raise InputError(f"code must be a StabilizerCode, such as stabvqls.load returns, not {quoted(code)}")
    return StabilizerCode(code)


def group_of(code: StabilizerCode) -> Group:
    """The way in for the rest of the package, which keeps the code's own interface small."""
    return code._group
