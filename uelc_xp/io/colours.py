"""One colour for each community, the same in pictures and in files."""

import colorsys

GREY = "#b8b8b8"
# Paul Tol's vibrant and muted schemes, which colour-blind readers can tell apart.
PALETTE = (
    *("#0077bb", "#ee7733", "#009988", "#cc3311", "#aa4499", "#ddaa33"),
    *("#33bbee", "#117733", "#332288", "#ee3377", "#999933", "#882255"),
)
# Those that are furthest apart, for views that choose their own colours.
DISTINCT = tuple(PALETTE[place] for place in (0, 1, 7, 4, 6, 5, 8, 3))


def colour(community: int) -> str:
    """A hex colour; grey for -1."""
    if community < 0:
        return GREY
    if community < len(PALETTE):
        return PALETTE[community]
    hue, lightness = community * 0.618034 % 1, 0.35 + 0.1 * (community % 4)
    return "#" + "".join(f"{round(255 * c):02x}" for c in colorsys.hls_to_rgb(hue, lightness, 0.6))
