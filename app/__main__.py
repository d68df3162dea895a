"""`python -m app` is the `heavyspot` command."""

from app.cli.main import main

main()
