"""Exact and asymptotic answers. The public names are in `rsnb` itself."""
