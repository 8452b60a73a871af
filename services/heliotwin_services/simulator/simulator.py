"""Runs a plant forward in blocks of samples, and gives its readings as a gateway would."""

from collections.abc import Iterator

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.channels import Kind
from heliotwin.physics.aperture import aperture_light
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.physics.tracker import TrackerDesign
from heliotwin.plant.plant import Plant
from heliotwin.times import DAY_US, SECOND_US
from heliotwin_edge.records import Batch, Curve, Table
from heliotwin_services.simulator.injection import GroupFaults, inject
from heliotwin_services.simulator.power_block import PowerBlock
from heliotwin_services.simulator.receivers import Receivers
from heliotwin_services.simulator.scenario import Scenario
from heliotwin_services.simulator.sensors import Sensors
from heliotwin_services.simulator.sky import Sky, sky_at
from heliotwin_services.simulator.trackers import Pose, Trackers

# Bounds the memory of a block, unless a single sample of the plant is larger.
_BLOCK_ROWS = 100_000


class Simulator:
    """Its readings do not depend on how the run is cut into calls and blocks.

    Raises `InputError` for a fault that does not fit the plant.
    """

    def __init__(self, plant: Plant, scenario: Scenario) -> None:
        self.plant, self.scenario = plant, scenario
        self.injections = inject(plant, scenario.faults)
        period_s, groups = plant.sample_period_s, plant.groups
        self._period_us = round(period_s * SECOND_US)
        self.next_us = scenario.start_us
        self._ids = [plant.ids[group.assets.start : group.assets.stop] for group in groups]
        self._faults = [GroupFaults(self.injections, group) for group in groups]
        self._sensors = [
            Sensors(group, scenario, faults, period_s)
            for group, faults in zip(groups, self._faults, strict=True)
        ]
        self._trackers = {
            n: Trackers(group.design, group, scenario, self._faults[n], period_s)
            for n, group in enumerate(groups)
            if isinstance(group.design, TrackerDesign)
        }
        self._receivers = {
            n: Receivers(group.design, self._ids[n], scenario, self._faults[n], period_s)
            for n, group in enumerate(groups)
            if isinstance(group.design, ReceiverModel)
        }
        self._power_block = PowerBlock(plant, scenario, self._faults)

    def run(self, until_us: int, block_us: int = DAY_US) -> Iterator[Batch]:
        """The samples from `next_us` to just before `until_us`, at most `block_us` in a batch."""
        samples = max(min(_BLOCK_ROWS // len(self.plant.ids), block_us // self._period_us), 1)
        while self.next_us < until_us:
            end_us = min(self.next_us + samples * self._period_us, until_us)
            time_us = np.arange(self.next_us, end_us, self._period_us)
            self.next_us = int(time_us[-1]) + self._period_us
            yield self._block(sky_at(time_us, self.plant.site, self.scenario))

    def channels(self, kind: Kind) -> set[str]:
        """Those that any asset of the kind has, once the first block has run."""
        pairs = zip(self.plant.groups, self._sensors, strict=True)
        return {name for group, sensors in pairs if group.kind == kind for name in sensors.names}

    def _block(self, sky: Sky) -> Batch:
        plant = self.plant
        truth = self._power_block.advance(sky)
        poses = []
        for number, trackers in self._trackers.items():
            truth[number], pose = trackers.advance(sky)
            poses.append(pose)
        curves: dict[int, list[Curve]] = {}
        mounted = []
        for number, receivers in self._receivers.items():
            mounted.append(self._mounts(plant.groups[number].assets, poses, len(sky.time_us)))
            truth[number], curves[number] = receivers.advance(sky, mounted[-1])

        batch = Batch()
        for number, group in enumerate(plant.groups):
            if group.kind == "weather":
                truth[number] = self._weather(sky, mounted)
            readings = self._sensors[number].read(truth[number], sky.elapsed_s)
            self._send(batch, number, sky, readings, curves.get(number, []))
        return batch

    def _mounts(self, receivers: range, poses: list[Pose], samples: int) -> Pose:
        """Each receiver's pose: its tracker's, or its own where it is fixed."""
        plant, members = self.plant, slice(receivers.start, receivers.stop)
        fixed = (plant.tilt_deg[members], plant.azimuth_deg[members], np.ones(len(receivers)))
        tracker = plant.tracker_of[members]
        if (tracker < 0).all():
            return Pose(*(np.broadcast_to(each, (samples, len(receivers))) for each in fixed))
        column = np.maximum(tracker - plant.assets["tracker"].start, 0)
        return Pose(
            *(
                np.where(tracker < 0, own, np.hstack(parts)[:, column])
                for own, parts in zip(fixed, zip(*poses, strict=True), strict=True)
            )
        )

    def _weather(self, sky: Sky, mounted: list[Pose]) -> dict[str, Floats]:
        names = ("dni_w_m2", "ghi_w_m2", "dhi_w_m2", "t_air_c", "wind_m_s")
        channels = {name: getattr(sky, name) for name in names}
        # One pyranometer in the plane can only serve a site whose receivers all share that plane.
        receivers = self.plant.assets["receiver"]
        planes = np.stack([self.plant.tilt_deg, self.plant.azimuth_deg])
        planes = planes[:, receivers.start : receivers.stop]
        if mounted and (planes == planes[:, :1]).all():
            light = aperture_light(
                sky.sun,
                mounted[0].tilt_deg[:, 0],
                mounted[0].facing_deg[:, 0],
                sky.dni_w_m2,
                sky.ghi_w_m2,
                sky.dhi_w_m2,
                np.full_like(sky.dni_w_m2, np.nan),
            )
            channels["poa_w_m2"] = light.beam_w_m2 + light.diffuse_w_m2
        return {name: values[:, None] for name, values in channels.items()}

    def _send(
        self, batch: Batch, number: int, sky: Sky, readings: dict[str, Floats], curves: list[Curve]
    ) -> None:
        ids = self._ids[number]
        silent = self._faults[number].size("data_missing", sky.elapsed_s) > 0
        sent = np.broadcast_to(~silent, (len(sky.time_us), len(ids)))
        sample, member = np.nonzero(sent)
        if readings and len(sample):
            values = {name: column[sent] for name, column in readings.items()}
            batch.tables.append(Table(sky.time_us[sample], member, ids, values))
        if silent.any():
            first = self.plant.groups[number].assets.start
            curves = [
                curve
                for curve in curves
                if sent[
                    sky.time_us.searchsorted(curve.time_us), self.plant.index[curve.asset] - first
                ]
            ]
        batch.curves += curves
