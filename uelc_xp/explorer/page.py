"""Put the page together from its frame, styles, scripts and data."""

import base64
import hashlib
import html
from collections.abc import Collection
from dataclasses import dataclass
from importlib.resources import files
from string import Template

from ..io.result import check_confidence
from ..options import whole_number
from ..results import Confidence, LinkCommunities, NodeCommunities
from .content import blocks_of
from .packing import packed

# They share one scope, in this order.
_SCRIPTS = "dom data colours stage picture springs widgets"
_SCRIPTS += " layers overlaps overview community node search main"


@dataclass(frozen=True, repr=False)
class Explorer:
    """What `explore` returns. A notebook shows it, and `html` is the page."""

    html: str
    height: int

    def __repr__(self) -> str:
        return f"<Explorer: {len(self.html) / 1e6:.1f} MB; a notebook shows it>"

    def _repr_html_(self) -> str:
        # The frame keeps the page and the notebook out of each other's styles and scripts.
        return (
            '<iframe title="Communities" sandbox="allow-scripts allow-downloads" '
            f'allow="clipboard-write" style="width: 100%; height: {self.height}px; '
            f'border: 1px solid #ccc" srcdoc="{html.escape(self.html)}"></iframe>'
        )


def explore(
    found: LinkCommunities | NodeCommunities,
    /,
    *,
    confidence: Confidence | None = None,
    show: Collection[str] = (),
    height: int = 700,
) -> Explorer:
    """The explorer, for a notebook. ``write(found, "map.html")`` puts the same page in a file.

    Parameters
    ----------
    found : LinkCommunities or NodeCommunities
    confidence : Confidence, optional
        Show it for the communities and their members.
    show : list of str
        Attributes of free text, such as notes or addresses, which the page otherwise leaves out.
    height : int
        In pixels.

    Returns
    -------
    Explorer
        Its ``html`` is the page.

    Examples
    --------
    >>> import uelc_xp as ux
    >>> ux.explore(ux.link_communities(ux.example("karate"))).html[:15]
    '<!doctype html>'
    """
    height = whole_number("height", height, 1)
    return Explorer(page_of(found, confidence, "Communities", show), height)


def page_of(
    found: LinkCommunities | NodeCommunities,
    sure: Confidence | None,
    title: str,
    show: Collection[str],
) -> str:
    if not isinstance(found, LinkCommunities | NodeCommunities):
        raise TypeError("the explorer needs a result, such as link_communities gives")
    if sure is not None:
        check_confidence(found, sure)
    style, script = _asset("style.css"), "\n".join(_asset(f"{n}.js") for n in _SCRIPTS.split())
    # The user's text is only ever inside these blocks, as base64.
    blocks = (
        f'<script type="application/octet-stream" id="data-{name}">{packed(block)}</script>'
        for name, block in blocks_of(found, sure, title, show)
    )
    return Template(_asset("page.html")).substitute(
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
        blocks="\n".join(blocks),
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text("utf-8")


def _hash(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
