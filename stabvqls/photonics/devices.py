"""The built-in devices by name."""

from stabvqls.photonics.backend import Backend
from stabvqls.photonics.bench import Bench
from stabvqls.photonics.mesh import Mesh
from stabvqls.support.errors import InputError, quoted

DEVICES: dict[str, type[Mesh] | type[Bench]] = {"mesh": Mesh, "bench": Bench}


def as_backend(backend: str | Backend) -> Backend:
    """A name stands for that device with no noise."""
    if isinstance(backend, str) and backend in DEVICES:
        return DEVICES[backend]()
    if isinstance(backend, str | type) or not (hasattr(backend, "layout") and hasattr(backend, "measure")):
        raise InputError(
            f"backend must be mesh, bench or an object with layout and measure, not {quoted(backend)}"
        )
    return backend
