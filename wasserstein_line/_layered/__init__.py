"""The layered route: excursions and contraction."""
