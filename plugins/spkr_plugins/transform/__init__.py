"""Rows into other rows."""

from spkr.hookspecs import Transform
from spkr_plugins.transform.centre import Centre
from spkr_plugins.transform.delay_shapes import BoxCox, Unskew
from spkr_plugins.transform.deltas import Deltas
from spkr_plugins.transform.intra_session import IntraSession
from spkr_plugins.transform.lda import Lda
from spkr_plugins.transform.length_norm import LengthNorm
from spkr_plugins.transform.linear import Linear
from spkr_plugins.transform.local_pca import LocalPca
from spkr_plugins.transform.pca import Pca
from spkr_plugins.transform.relative_level import RelativeLevel
from spkr_plugins.transform.sliding_cmvn import SlidingCmvn
from spkr_plugins.transform.warp import Warp
from spkr_plugins.transform.wccn import Wccn
from spkr_plugins.transform.whiten import Whiten

METHODS: dict[str, type[Transform]] = {
    "centre": Centre,
    "deltas": Deltas,
    "intra-session": IntraSession,
    "lda": Lda,
    "length-norm": LengthNorm,
    "linear": Linear,
    "relative-level": RelativeLevel,
    "sliding-cmvn": SlidingCmvn,
    "wccn": Wccn,
    "whiten": Whiten,
    "warp": Warp,
    "pca": Pca,
    "local-pca": LocalPca,
    "box-cox": BoxCox,
    "unskew": Unskew,
}
