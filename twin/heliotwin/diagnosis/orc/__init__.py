"""Diagnosis of organic Rankine cycles."""

from heliotwin.diagnosis.orc.monitor import OrcMonitor

__all__ = ["OrcMonitor"]
