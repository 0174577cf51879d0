"""The random walk on links: its matrix, its steps and how fast it mixes."""
