"""Plots and self-contained HTML reports. Private: results' methods and the commands lead here."""
