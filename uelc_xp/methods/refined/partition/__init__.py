"""A partition of the nodes: the start of the search, its births, and `node_communities`."""
