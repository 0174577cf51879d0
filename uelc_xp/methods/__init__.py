"""The two methods: the paper's, and the refined one."""
