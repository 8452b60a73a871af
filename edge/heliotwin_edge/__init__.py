"""The gateway agent, its wire format and the logger-file reader."""

__version__ = "0.1.0"
