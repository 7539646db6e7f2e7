"""Systems to sample from, and the engine that replicates a procedure. The public names are in `rsnb` itself."""
