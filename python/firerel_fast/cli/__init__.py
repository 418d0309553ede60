"""The `firerel` command. Private: only its arguments and output are an interface."""
