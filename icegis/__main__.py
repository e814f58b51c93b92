"""`python -m icegis` is the `icegis` command."""

from icegis.cli import main

if __name__ == "__main__":
    main()
