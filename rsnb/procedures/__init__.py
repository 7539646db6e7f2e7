"""Selection and subset procedures, one family a file. The public names are in `rsnb` itself."""
