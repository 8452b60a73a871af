"""The diagnosis of receivers, the same for every model."""
