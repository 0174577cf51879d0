"""Layers: where a node is tied across them, and which communities of different layers are one."""
