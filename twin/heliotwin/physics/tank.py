"""A stratified storage tank."""

from heliotwin.settings import Settings


class TankDesign(Settings):
    volume_m3: float = 7.8
