"""Modbus TCP and RTU devices, read from a declared register map. Nothing is ever written."""
