"""JSON records, in files and in plain MQTT messages."""
