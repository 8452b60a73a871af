"""From the spool to the twin: sending, resending, reconnecting and the status message."""
