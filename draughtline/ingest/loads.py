"""The account of reading a file: every row is either kept or counted under a reason."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

SAMPLES_PER_REASON = 20


class RejectedRow(NamedTuple):
    """One example of a row that was left out."""

    reason: str
    line: int | None
    content: str


@dataclass
class Load:
    """What became of the rows of one file, or of one part of it."""

    rows_read: int = 0
    rejected: Counter[str] = field(default_factory=Counter)
    samples: list[RejectedRow] = field(default_factory=list)

    @property
    def rows_kept(self) -> int:
        return self.rows_read - self.rejected.total()

    def add(self, other: "Load") -> None:
        """Take in the account of a later part of the same file."""
        self.rows_read += other.rows_read
        self.rejected += other.rejected
        held = Counter(sample.reason for sample in self.samples)
        for sample in other.samples:
            held[sample.reason] += 1
            if held[sample.reason] <= SAMPLES_PER_REASON:
                self.samples.append(sample)
