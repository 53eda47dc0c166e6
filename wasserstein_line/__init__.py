"""The partial p-Wasserstein profile of two samples on the line."""

__version__ = "0.1.0"

from ._paper.bottleneck import bottleneck_cost
from ._api.pot import partial_wasserstein_1d
from ._api.solve import profile
from ._results.profile import Profile
from ._api.sliced import SlicedProfile, sliced_profile
from ._paper.tree import BalancedIntervalTree

__all__ = [
    "BalancedIntervalTree",
    "Profile",
    "SlicedProfile",
    "bottleneck_cost",
    "partial_wasserstein_1d",
    "profile",
    "sliced_profile",
]
