"""What the making of a graph has to tell the user, and the kind that the user asked for."""

from dataclasses import dataclass, field


@dataclass(kw_only=True)
class Remarks:
    notes: list[str] = field(default_factory=list)  # for the graph's report
    doubts: list[str] = field(default_factory=list)  # those of them that are warnings too
    two_mode: bool | None = None
    directed: bool | None = None
    count_repeats: bool = False

    def doubt(self, message: str) -> None:
        """Note a guess that may well be wrong."""
        self.notes.append(message)
        self.doubts.append(message)


def columns_option(source: int, target: int) -> str:
    return f"columns=({source}, {target}) or --columns {source + 1} {target + 1}"


def format_option(name: str) -> str:
    return f'format="{name}" or --format {name}'
