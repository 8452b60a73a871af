"""The sun, trackers and the light on a plane, against pvlib where it has the same."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from heliotwin.channels import Mode
from heliotwin.physics.aperture import aperture_light
from heliotwin.physics.sun import Sun, sun_position
from heliotwin.physics.tracker import TrackerDesign, aim, light_kept, wrap_deg
from heliotwin.physics.tracker_drive import TrackerDrive

TIMES_US = np.sort(np.random.default_rng(1).integers(1.5e15, 1.54e15, 400))
SKY = sun_position(TIMES_US, 47, 15, 344)
DAY = SKY.take(SKY.elevation_deg > 10)
UNKNOWN = np.full_like(DAY.air_mass, np.nan)


def sun_at(azimuth_deg, elevation_deg):
    return Sun(np.array([azimuth_deg], float), np.array([elevation_deg], float), np.ones(1))


def point(design, sun, azimuth=np.nan, elevation=np.nan, rotation=np.nan):
    return aim(design, sun, *(np.array([each], float) for each in (azimuth, elevation, rotation)))


@pytest.mark.parametrize("place", [(47, 15, 344), (-33.9, -70.7, 2500), (69.7, 179.9, 0)])
@pytest.mark.parametrize("shift_years", [-50, 0, 25])
def test_the_sun_is_pvlibs(place, shift_years):
    times_us = TIMES_US + shift_years * 31_557_600_000_000
    ours = sun_position(times_us, *place)
    theirs = pvlib.solarposition.get_solarposition(pd.to_datetime(times_us, unit="us"), *place)
    assert ours.elevation_deg == pytest.approx(theirs["apparent_elevation"].to_numpy(), abs=1e-4)
    assert np.abs(wrap_deg(ours.azimuth_deg - theirs["azimuth"].to_numpy())).max() < 2e-4
    air_mass = pvlib.atmosphere.get_absolute_airmass(
        pvlib.atmosphere.get_relative_airmass(theirs["apparent_zenith"].to_numpy()),
        pvlib.atmosphere.alt2pres(place[2]),
    )
    assert ours.air_mass == pytest.approx(air_mass, rel=1e-3, nan_ok=True)


def test_the_sun_does_not_depend_on_the_other_times_of_a_call():
    alone = [
        sun_position(TIMES_US[n : n + 1], 47, 15, 344).azimuth_deg[0] for n in range(0, 400, 9)
    ]
    assert alone == list(SKY.azimuth_deg[::9])
    assert len(sun_position(TIMES_US[:0], 47, 15).air_mass) == 0


class TestTwoAxes:
    def test_an_axis_that_does_not_report_is_on_sun(self):
        pointing = point(TrackerDesign(), sun_at(150, 40), elevation=40.3)
        assert pointing.error_deg == pytest.approx([0.3])
        assert pointing.elevation_error_deg == pytest.approx([0.3])
        assert pointing.azimuth_error_deg == pytest.approx([0])

    def test_an_azimuth_error_is_measured_across_the_sky_and_across_north(self):
        pointing = point(TrackerDesign(), sun_at(0.5, 60), azimuth=359.5)
        assert pointing.azimuth_error_deg == pytest.approx([-0.5])
        assert pointing.error_deg == pytest.approx([0.5], abs=1e-4)

    def test_at_night_it_should_face_east(self):
        pointing = point(TrackerDesign(), sun_at(300, -10))
        assert (pointing.expected_azimuth_deg, pointing.expected_elevation_deg) == (90, 0)

    def test_the_acceptance_angle_keeps_nine_tenths(self):
        kept = light_kept(TrackerDesign(acceptance_deg=0.8), np.array([0, 0.2, 0.8, -0.8, 5, 180]))
        assert kept == pytest.approx([1, 1, 0.9, 0.9, 0, 0], abs=1e-3)


class TestOneAxis:
    @pytest.mark.parametrize(
        ("tilt", "azimuth", "limit", "cover"),
        [(0, 180, 44, None), (20, 170, 60, 0.4), (0, 90, 90, None)],
    )
    def test_it_turns_as_pvlibs(self, tilt, azimuth, limit, cover):
        design = TrackerDesign(
            axes=1,
            axis_tilt_deg=tilt,
            axis_azimuth_deg=azimuth,
            max_rotation_deg=limit,
            backtrack_ground_cover=cover,
        )
        ours = aim(design, DAY, UNKNOWN, UNKNOWN, UNKNOWN)
        theirs = pvlib.tracking.singleaxis(
            90 - DAY.elevation_deg, DAY.azimuth_deg, tilt, azimuth, limit, bool(cover), cover or 1
        )
        assert ours.expected_rotation_deg == pytest.approx(theirs["tracker_theta"])
        assert ours.tilt_deg == pytest.approx(theirs["surface_tilt"])
        assert wrap_deg(ours.facing_deg - theirs["surface_azimuth"]) == pytest.approx(0, abs=1e-6)

    def test_its_limit_costs_light_but_is_no_error(self):
        pointing = point(TrackerDesign(axes=1, max_rotation_deg=44), sun_at(270, 20), rotation=44)
        assert (pointing.error_deg[0], pointing.off_sun_deg[0]) == pytest.approx((0, 26))

    def test_a_line_focus_accepts_more_by_default(self):
        assert TrackerDesign.model_validate({"axes": "1"}).acceptance_deg == 1
        assert TrackerDesign(axes=1, acceptance_deg=0.3).acceptance_deg == 0.3


class TestDrive:
    def test_it_goes_from_sensors_to_program_to_stow_in_whole_steps(self):
        drive = TrackerDrive(TrackerDesign(), 2)
        for sun, dni, mode in (
            (sun_at(150, 40), 800, Mode.SENSOR),
            (sun_at(160, 42), 0, Mode.PROGRAM),
        ):
            channels = drive.step(sun, dni)
            assert (channels["mode"] == mode).all()
            assert channels["azimuth_deg"] == pytest.approx(sun.azimuth_deg[0], abs=0.036)
            steps = channels["elevation_deg"] / 0.072
            assert steps == pytest.approx(steps.round())
        stormy = drive.step(sun_at(170, 43), 800, stow=np.array([True, False]))
        assert list(stormy["mode"]) == [Mode.STOW, Mode.SENSOR]
        night = drive.step(sun_at(300, -5), 0)
        assert night["azimuth_deg"] == pytest.approx(90)

    def test_sensors_hold_it_still_until_they_differ_by_ten_millivolts(self):
        drive = TrackerDrive(TrackerDesign(step_deg=0.001), 1)
        drive.step(sun_at(180, 40), 800)
        held = drive.step(sun_at(180.005, 40), 800)
        assert 0 < held["sun_west_v"] - held["sun_east_v"] < 0.01
        assert held["azimuth_deg"] == pytest.approx(180)
        assert drive.step(sun_at(180.05, 40), 800)["azimuth_deg"] == pytest.approx(180.05)


class TestAperture:
    DNI, DHI = np.full_like(UNKNOWN, 700), np.full_like(UNKNOWN, 120)
    GHI = DHI + DNI * np.sin(np.radians(DAY.elevation_deg))
    PVLIB = pvlib.irradiance.get_total_irradiance(
        35,
        200,
        90 - DAY.elevation_deg,
        DAY.azimuth_deg,
        DNI,
        GHI,
        DHI,
        1361,
        albedo=0.2,
        model="haydavies",
    )

    def light(self, *present):
        channels = {
            "dni": self.DNI,
            "ghi": self.GHI,
            "dhi": self.DHI,
            "poa": self.PVLIB["poa_global"],
        }
        given = (values if name in present else UNKNOWN for name, values in channels.items())
        return aperture_light(DAY, np.full_like(UNKNOWN, 35), np.full_like(UNKNOWN, 200), *given)

    @pytest.mark.parametrize(
        "present", ["dni dhi", "dni ghi", "ghi dhi", "dni poa", "poa dhi", "dni ghi dhi poa"]
    )
    def test_any_two_channels_give_both_parts(self, present):
        beam, diffuse, incidence_deg = self.light(*present.split())
        front = incidence_deg < 80
        assert beam[front] == pytest.approx(self.PVLIB["poa_direct"][front])
        assert diffuse[front] == pytest.approx(self.PVLIB["poa_diffuse"][front])

    def test_dni_alone_gives_only_the_beam(self):
        beam, diffuse, _ = self.light("dni")
        assert beam == pytest.approx(self.PVLIB["poa_direct"])
        assert np.isnan(diffuse).all()

    @pytest.mark.parametrize(("present", "tolerance"), [("poa", 1e-9), ("ghi", 0.05)])
    def test_one_pyranometer_gives_only_the_sum(self, present, tolerance):
        beam, diffuse, _ = self.light(present)
        assert np.isnan(beam).all()
        assert diffuse.sum() == pytest.approx(self.PVLIB["poa_global"].sum(), rel=tolerance)

    @pytest.mark.parametrize("reading", [np.nan, -3.0])
    def test_the_night_is_dark_whatever_is_known(self, reading):
        flat, readings = np.zeros(1), [np.array([reading])] * 4
        assert aperture_light(sun_at(0, -20), flat, flat, *readings)[:2] == (0, 0)
