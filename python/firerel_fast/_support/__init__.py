"""Checks, limits, reading and writing files, resources and executors."""
