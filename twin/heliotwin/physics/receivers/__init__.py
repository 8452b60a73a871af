"""The receiver models, by their name in a plant file."""

from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.physics.receivers.microchannel import Microchannel

MODELS: dict[str, type[ReceiverModel]] = {"microchannel": Microchannel}
