"""Every module here lists its `SECTIONS`, and its `TARGETS` if it has any."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from ..results import Target

MODULES = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
SECTIONS = {section.__name__: section for module in MODULES for section in module.SECTIONS}


def all_targets(folder: str | Path) -> list[Target]:
    "Every target, with the figure that the results in `folder` give it."
    groups = [group for module in MODULES for group in getattr(module, "TARGETS", [])]
    return [target for group in groups for target in group(folder)]
