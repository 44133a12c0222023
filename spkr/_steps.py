"""The rules that hold around any method.

Whole pipelines and single stages both go through these, which is why they give the same answer.
"""

from collections.abc import Sequence

import numpy as np

from spkr._arrays import Floats, Ints, Mask
from spkr._audio import Audio
from spkr._data import Frames, Segments, SpeakerCount, Speech
from spkr._errors import SpkrError, warn
from spkr._late_fusion import Stream, join, split
from spkr._scoring import fused
from spkr._timeline import Regions, runs
from spkr.hookspecs import (
    Clustering,
    Embedding,
    Feature,
    Fusion,
    Initialisation,
    LateFusion,
    Resegmentation,
    Scoring,
    Transform,
)

# Framing conventions differ by this many frames at the ends of a recording.
_FRAME_SLACK = 3
_FROZEN_FRAMES = 5


def extract(audio: Audio, features: Sequence[Feature], fusion: Fusion | None) -> Frames:
    """One stream for each feature and channel, fused into one."""
    channels = [audio.channels([index]) for index in range(audio.num_channels)]
    streams = [
        feature(signal)
        for feature in features
        for signal in ([audio] if getattr(feature, "multichannel", False) else channels)
    ]
    if len(streams) == 1:
        return streams[0]
    if fusion is None:
        raise SpkrError(
            f"{len(features)} feature(s) of {len(channels)} channel(s) give several streams. "
            "Pick a channel, or add a selection or fusion step to the recipe."
        )
    if len({stream.hop for stream in streams}) > 1:
        raise SpkrError("features with different frame shifts cannot be fused. Give them one.")
    values = [stream.values for stream in streams]
    return Frames(
        fuse(values, fusion), streams[0].hop, kept_apart([v.shape[1] for v in values], fusion)
    )


def kept_apart(widths: Sequence[int], fusion: Fusion | None) -> tuple[Stream, ...]:
    if not isinstance(fusion, LateFusion):
        return ()
    weights = fusion.stream_weights(len(widths)).tolist()
    return tuple(Stream(width, *own) for width, own in zip(widths, weights, strict=True))


def fuse(streams: Sequence[Floats], fusion: Fusion) -> Floats:
    lengths = [len(stream) for stream in streams]
    if max(lengths) - min(lengths) > _FRAME_SLACK:
        raise SpkrError(
            f"streams of {min(lengths)} and {max(lengths)} frames cannot be fused. "
            "Compute them from the same audio, with the same frame shift."
        )
    return fusion([stream[: min(lengths)] for stream in streams])


def transform(rows: Floats, transforms: Sequence[Transform]) -> Floats:
    for each in transforms:
        rows = each(rows)
    return rows


def transform_frames(frames: Frames, transforms: Sequence[Transform]) -> Frames:
    """Each stream by itself."""
    if not transforms:
        return frames
    parts = split(frames.values, frames.streams)
    values, streams = join([(transform(rows, transforms), stream) for rows, stream in parts])
    return Frames(values, frames.hop, streams)


def voiced(frames: Floats, vad: Floats) -> Mask:
    if len(frames) != len(vad):
        raise SpkrError(
            f"there are {len(frames)} frames but {len(vad)} VAD decisions. "
            "Compute both from the same features."
        )
    return np.asarray(vad != 0)


def within(regions: Regions, audio: Audio) -> Regions:
    """Cut regions at the last whole hundredth of a second, so no turn outlasts the audio."""
    return np.minimum(regions, audio.num_samples * 100 // audio.rate / 100)


def informative_speech(frames: Frames, mask: Mask) -> Speech:
    """The speech without frozen stretches, such as digital zeros, which would pass for a voice."""
    if not np.isfinite(frames.values).all():
        raise SpkrError("the features hold NaN or infinite values. Check what computed them.")
    repeats = np.zeros(len(frames), bool)
    repeats[1:] = (np.abs(np.diff(frames.values, axis=0)) < 1e-4).all(axis=1)
    spans = runs(repeats)
    usable = mask.copy()
    for start, stop in spans[repeats[spans[:, 0]] & (np.diff(spans)[:, 0] >= _FROZEN_FRAMES)]:
        # The frames on either side are partly frozen too.
        usable[max(start - 1 - _FRAME_SLACK, 0) : stop + _FRAME_SLACK] = False
    return Speech(frames, usable if usable.any() else mask)


def transform_speech(speech: Speech, transforms: Sequence[Transform]) -> Speech:
    """Transform the speech frames with the pauses cut out."""
    if not transforms:
        return speech
    frames = Frames(speech.values, speech.frames.hop, speech.frames.streams)
    return _with_pauses(transform_frames(frames, transforms), speech.mask)


def add_spatial(
    speech: Speech, spatial: Frames, transforms: Sequence[Transform], fusion: Fusion | None
) -> Speech:
    """Fuse a stream about where the sound comes from. With no fusion, it stands alone."""
    if not spatial.values.shape[1]:
        return speech
    if spatial.hop != speech.frames.hop or len(spatial) < len(speech.mask) - _FRAME_SLACK:
        raise SpkrError("the spatial and acoustic features differ in frame shift. Give them one.")
    rows = transform(spatial.values.take(speech.positions, axis=0, mode="clip"), transforms)
    if fusion is None:
        return _with_pauses(Frames(rows, spatial.hop), speech.mask)
    if getattr(fusion, "guides", False):
        return Speech(speech.frames, speech.mask, rows)
    streams = kept_apart([speech.values.shape[1], rows.shape[1]], fusion)
    if acoustic := speech.frames.streams:
        if not streams:
            raise SpkrError(
                "the fusion keeps streams apart, but the spatial fusion would make them one. "
                "Fuse both by scores, or neither."
            )
        streams = (*(own.within(streams[0]) for own in acoustic), streams[1])
    return _with_pauses(Frames(fusion([speech.values, rows]), spatial.hop, streams), speech.mask)


def _with_pauses(frames: Frames, mask: Mask) -> Speech:
    """Put frames of speech back on the timeline, with zeros between."""
    values = np.zeros((len(mask), frames.values.shape[1]), np.float32)
    values[mask] = frames.values
    return Speech(Frames(values, frames.hop, frames.streams), mask)


def embed(
    speech: Speech, bounds: Ints, embedding: Embedding, projections: Sequence[Transform]
) -> Segments:
    """Each stream gets vectors of its own, and they lie side by side."""
    parts = [(embedding(own, bounds), stream) for own, stream in speech.split()]
    vectors, streams = join([(transform(s.vectors, projections), stream) for s, stream in parts])
    statistics = None if projections else join([(s.statistics, stream) for s, stream in parts])[0]

    def pool(labels: Ints) -> Floats:
        return np.hstack([transform(s.cluster_vectors(labels), projections) for s, _ in parts])

    return Segments(
        vectors, statistics=statistics, speech=speech, bounds=bounds, streams=streams, pool=pool
    )


def end_to_end(utterances: Sequence[Floats], hop: float = 0.01) -> tuple[Speech, Ints]:
    """Utterances as the segments of one stream, so that they are embedded together."""
    if len({frames.shape[1] for frames in utterances}) > 1:
        raise SpkrError("the features differ in dimension. Compute them all in one way.")
    edges = np.cumsum([0, *map(len, utterances)])
    return Speech.whole(np.concatenate(utterances), hop), np.column_stack([edges[:-1], edges[1:]])


def feasible(count: SpeakerCount, num_segments: int) -> SpeakerCount:
    if count.min <= num_segments:
        return count
    warn(
        f"{count.min} speakers were asked for, but there is only enough speech for {num_segments}."
    )
    return SpeakerCount(num_segments, num_segments)


def drafted(speech: Speech, bounds: Ints) -> Ints | None:
    """The draft's label in the middle of each segment."""
    return None if speech.draft is None else speech.draft[bounds.sum(axis=1) // 2]


def initialise(segments: Segments, initialisation: Initialisation, count: SpeakerCount) -> Ints:
    return by_first_use(initialisation(segments, count))


def cluster(
    segments: Segments,
    clustering: Clustering,
    count: SpeakerCount,
    start: Ints | None,
    scoring: Scoring | None,
) -> Ints:
    if count.max == 1 or len(segments) == 1:
        return np.zeros(len(segments), np.intp)
    return by_first_use(
        clustering(segments, count, start=start, scoring=fused(scoring, segments.streams))
    )


def frame_labels(bounds: Ints, labels: Ints, num_frames: int) -> Ints:
    """Spread segment labels over frames. Overlaps and gaps between segments are split evenly."""
    edges = np.concatenate([[0], (bounds[:-1, 1] + bounds[1:, 0]) // 2, [num_frames]])
    return np.repeat(labels, np.diff(np.maximum.accumulate(edges)))


def resegment(
    speech: Speech, labels: Ints, methods: Sequence[Resegmentation], count: SpeakerCount
) -> Ints:
    """Refine frame labels, without losing a speaker whom the count demands."""
    for method in methods:
        before = by_first_use(labels)
        if before.max() == 0:
            break
        labels = method(speech, before).copy()
        kept = np.zeros(len(before), bool)
        sizes = np.bincount(before)
        while len(present := np.unique(labels)) < min(count.min, len(sizes)):
            lost = np.setdiff1d(np.arange(len(sizes)), present)
            kept |= before == lost[sizes[lost].argmax()]
            labels[kept] = before[kept]
    return labels


def on_timeline(speech: Speech, labels: Ints, mask: Mask) -> Ints:
    """A label for every frame: that of the nearest labelled one within `mask`, and -1 outside."""
    bounds = np.column_stack([speech.positions, speech.positions + 1])
    return np.where(mask, frame_labels(bounds, labels, len(mask)), -1)


def bridged(labels: Ints, longest: int) -> Ints:
    """Give a speaker the pauses, of up to this many frames, between two of their turns."""
    spans = runs(labels)
    own, sizes = labels[spans[:, 0]], np.diff(spans)[:, 0]
    inner = 1 + np.flatnonzero((own[1:-1] < 0) & (sizes[1:-1] <= longest) & (own[:-2] == own[2:]))
    own[inner] = own[inner - 1]
    return np.repeat(own, sizes)


def by_first_use(labels: Ints) -> Ints:
    """Renumber from 0 in order of appearance, so that nothing depends on what labels are called."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return first.argsort().argsort()[inverse]
