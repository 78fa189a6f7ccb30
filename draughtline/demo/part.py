"""What each simulator hands to the demo."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class DemoPart:
    """Returned by a simulator's ``write_inputs(data_folder, seed)``."""

    settings: str = ""
    """Tables to append to the demo's ``draughtline.toml``."""
    planted: dict[tuple[str, str, str], float] = field(default_factory=dict)
    """True values, keyed like ``estimates``: by model, specification and term."""
