"""From walks to communities: grow a tree of splits, and read communities off it."""
