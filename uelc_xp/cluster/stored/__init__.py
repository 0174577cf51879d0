"""From a table of links in storage to slices, and from slices to a folder of labels."""
