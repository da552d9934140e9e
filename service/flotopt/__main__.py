"""`python -m flotopt` is the `flotopt` command."""

from flotopt.cli.main import main

if __name__ == "__main__":
    main()
