"""`python -m firerel_fast` is the `firerel` command."""

from firerel_fast.cli.main import main

main()
