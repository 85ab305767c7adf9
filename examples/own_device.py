"""Plug a device of your own into the solver: here, a mesh whose plates all sit one degree off."""

import numpy as np

import stabvqls as sv


class MisalignedMesh:
    # The solver uses the layout to turn amplitudes into angles. It never sees the misalignment.
    layout = sv.Mesh.layout
    shots = 20_000

    def measure(self, angles, projectors, rng):
        # In a lab: drive the motors to `angles`, then count photons for each setting.
        state = self.layout.state(angles + np.radians(1))
        mode_counts = rng.multinomial(self.shots, np.abs(state) ** 2)
        overlaps = np.abs(projectors.vectors().conj() @ state) ** 2
        port_counts = rng.binomial(self.shots, overlaps.clip(0, 1))
        settings = 1 + len(projectors)
        return sv.Measurement(
            populations=mode_counts / self.shots,
            projections=port_counts / self.shots,
            settings=settings,
            photons_sent=settings * self.shots,
            photons_counted=settings * self.shots,
        )


result = sv.check(sv.load("steane"), "YIYIYIY", method="vqls", backend=MisalignedMesh())
print(f"{result.operator} is {result.verdict}, with factors {result.factors}")
print(result.resources)
