"""The gateway agent, its wire format and the logger-file reader."""
