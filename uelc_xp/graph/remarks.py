"""What the making of a graph has to tell the user, and the kind that the user asked for."""

from dataclasses import dataclass, field


@dataclass(kw_only=True)
class Remarks:
    notes: list[str] = field(default_factory=list)  # for the graph's report
    doubts: list[str] = field(default_factory=list)  # those of them that are warnings too
    two_mode: bool | None = None
    directed: bool | None = None
    count_repeats: bool = False
    takes_weight: bool = False  # whether what is named weight counts, though nobody asked for it
    is_told: bool = False  # whether the user has named the columns, the format or the separator
    # What a reader has found out.
    titles: tuple[str, ...] = ()  # of the columns of the two ends
    is_table: bool = False
    has_two_kinds: bool = False
    has_named_weights: bool = False

    def refuse(self, message: str) -> None:
        """A guess that is all but surely wrong, unless it is what the user has asked for."""
        if not self.is_told:
            raise ValueError(message)

    def doubt(self, message: str) -> None:
        """Note a guess that may well be wrong."""
        self.notes.append(message)
        self.doubts.append(message)


def columns_option(source: int, target: int) -> str:
    return f"columns=({source}, {target}) or --columns {source + 1} {target + 1}"


def format_option(name: str) -> str:
    return f'format="{name}" or --format {name}'
