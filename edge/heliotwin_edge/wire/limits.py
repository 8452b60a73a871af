"""The stated limits of the wire format, and the error for a message that breaks the format."""

# Under the 1 MiB that NATS allows by default, with room for the topic.
MAX_FRAME_BYTES = 1_000_000
MAX_DECOMPRESSED_BYTES = 8_000_000
MAX_SWEEP_POINTS = 20_000
MAX_TABLES = 2_000
MAX_CHANNELS = 256
MAX_STATUS_BYTES = 65_536


class WireError(ValueError):
    """A message that cannot be read. `reason` is a few fixed words, fit for counting."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason
