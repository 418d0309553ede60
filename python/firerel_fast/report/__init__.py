"""Self-contained HTML reports. Private: the commands lead here."""
