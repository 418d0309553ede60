"""Model files: TOML, Galileo, Storm's JSON and the Open-PSA model exchange format (MEF)."""

from firerel_fast.formats._files import load, save

__all__ = ["load", "save"]
