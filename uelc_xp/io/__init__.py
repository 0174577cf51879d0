"""Readers, writers and saved results."""
