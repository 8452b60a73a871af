"""Gets each alarm to the right person: routes, an outbox on disk, and delivery through Apprise."""
