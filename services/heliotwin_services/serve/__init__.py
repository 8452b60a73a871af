"""`heliotwin serve`: MQTT in, journal, engine, stores and alarms out."""
