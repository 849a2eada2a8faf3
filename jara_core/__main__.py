"""``python -m jara_core`` is the ``jara`` command."""

from jara_core.cli import main

if __name__ == "__main__":
    main()
