"""The decoder as sinter takes it. sinter asks only for these methods, so it need not be installed."""

import operator
from typing import Any

import numpy as np
import stim

from stabvqls.questions.decoding.decoder import Decoder
from stabvqls.support.arrays import Bits
from stabvqls.support.errors import InputError
from stabvqls.support.pickles import public


@public
def sinter_decoders() -> dict[str, Any]:
    """For the `custom_decoders` of `sinter.collect`, or `--custom_decoders_module_function stabvqls:sinter_decoders`.

    >>> import stabvqls as sv
    >>> list(sv.sinter_decoders())
    ['stabvqls']
    """
    return {"stabvqls": _Factory()}


class _Factory:
    def compile_decoder_for_dem(self, *, dem: Any) -> "_Compiled":
        return _Compiled(Decoder.from_detector_error_model(dem))

    def decode_via_files(
        self,
        *,
        num_shots: int,
        dem_path: Any,
        dets_b8_in_path: Any,
        obs_predictions_b8_out_path: Any,
        **_: Any,
    ) -> None:
        compiled = self.compile_decoder_for_dem(dem=stim.DetectorErrorModel.from_file(dem_path))
        width = -(-compiled.decoder.checks.shape[0] // 8)
        events = np.fromfile(dets_b8_in_path, np.uint8, num_shots * width).reshape(num_shots, width)
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events).tofile(
            obs_predictions_b8_out_path
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return operator.getitem, (_Call(), "stabvqls")


class _Call:
    """Pickles as a call of `sinter_decoders`, which is the one public path to the factory."""

    def __reduce__(self) -> tuple[Any, ...]:
        return sinter_decoders, ()


class _Compiled:
    def __init__(self, decoder: Decoder) -> None:
        self.decoder = decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        # sinter already has a process on each core.
        batch = self.decoder.decode_batch(bit_packed_detection_event_data, bit_packed=True, threads=1)
        if not batch.decided.all():
            raise InputError(
                f"no error of the model can cause the detection events of shot {batch.decided.argmin()}"
            )
        return np.packbits(batch.observables, axis=1, bitorder="little")
