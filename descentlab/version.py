"""The release number, recorded in every key and result."""

__version__ = "0.1.0"
