"""A simulated plant with injectable faults. docs/simulator.md describes it."""

from heliotwin_services.simulator.faults import Fault, parse_fault
from heliotwin_services.simulator.scenario import Scenario
from heliotwin_services.simulator.simulator import Simulator

__all__ = ["Fault", "Scenario", "Simulator", "parse_fault"]
