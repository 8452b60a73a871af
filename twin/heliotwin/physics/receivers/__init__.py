"""The receiver models, by their name in a plant file."""

from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.physics.receivers.datasheet import Datasheet
from heliotwin.physics.receivers.dish_oil import DishOil
from heliotwin.physics.receivers.heat_pipe import HeatPipe
from heliotwin.physics.receivers.holographic import Holographic
from heliotwin.physics.receivers.microchannel import Microchannel
from heliotwin.physics.receivers.trough import Trough

MODELS: dict[str, type[ReceiverModel]] = {
    "microchannel": Microchannel,
    "dish_oil": DishOil,
    "heat_pipe": HeatPipe,
    "trough": Trough,
    "holographic": Holographic,
    "datasheet": Datasheet,
}
