"""What a gateway and the twin say to each other over MQTT; see docs/wire-format.md."""
