"""``python -m rsnb`` is the `rsnb` command."""

from rsnb.runner import main

if __name__ == "__main__":
    main()
