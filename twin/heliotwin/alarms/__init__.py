"""Alarms and their handling, after ISA-18.2."""
