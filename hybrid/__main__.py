"""`python -m hybrid` is the `hybrid` command."""

from hybrid.cli.main import main

if __name__ == "__main__":
    main()
