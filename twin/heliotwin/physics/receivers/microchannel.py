"""A dish on a segmented GaAs module, cooled through microchannels."""

from heliotwin.physics.receivers.base import ReceiverModel


class Microchannel(ReceiverModel):
    concentration: float = 500
    cell_area_cm2: float = 4.41
    segments: int = 23
