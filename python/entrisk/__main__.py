"""`python -m entrisk`."""

from entrisk._cli import main

if __name__ == "__main__":
    main()
