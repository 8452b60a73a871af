"""The twin as a library: readings in, results and alarms out."""
