"""What the user has said about the number of speakers."""

from pathlib import Path

from spkr._data import SpeakerCount
from spkr._errors import SpkrError
from spkr._paths import AnyPath
from spkr.io._datadir import read_reco2num_spk


class SpeakerCounts:
    """An exact number, limits, a file of numbers by recording, or nothing."""

    def __init__(
        self,
        exact: int | None,
        fewest: int | None,
        most: int | None,
        reco2num_spk: AnyPath | None = None,
    ) -> None:
        if (exact is not None) + ((fewest, most) != (None, None)) + (reco2num_spk is not None) > 1:
            raise SpkrError(
                "give the number of speakers, or limits on it, or a reco2num_spk file: only one."
            )
        if exact is not None:
            fewest = most = exact
        self._common = SpeakerCount(1 if fewest is None else fewest, most)
        self._file = reco2num_spk
        self._listed = None if reco2num_spk is None else read_reco2num_spk(Path(reco2num_spk))

    def of(self, recording: str) -> SpeakerCount:
        if self._listed is None:
            return self._common
        if recording not in self._listed:
            raise SpkrError(f"this recording is not in {self._file}. Add a line for it.")
        return SpeakerCount(self._listed[recording], self._listed[recording])
