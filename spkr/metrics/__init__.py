"""How good an answer is."""

from spkr.metrics._conversation import TalkTime, talk_times
from spkr.metrics._der import DerResult, DerScore, der
from spkr.metrics._eer import DetCurve, EerResult, eer
from spkr.metrics._features import FeatureDescription, describe_features, residual_correlation
from spkr.metrics._impurity import Impurity, equal_impurity, impurity
from spkr.metrics._usefulness import usefulness

__all__ = [
    "DerResult",
    "DerScore",
    "DetCurve",
    "EerResult",
    "FeatureDescription",
    "Impurity",
    "TalkTime",
    "der",
    "describe_features",
    "eer",
    "equal_impurity",
    "impurity",
    "residual_correlation",
    "talk_times",
    "usefulness",
]
