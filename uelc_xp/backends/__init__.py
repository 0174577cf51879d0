"""The array libraries, and the choice between them. Nothing here knows what the arrays mean."""
