"""Place a job on the CPU, a GPU or a cluster, and bring its outcome to the host."""
