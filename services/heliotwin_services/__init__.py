"""Everything around the twin that touches a file, a socket or a clock."""
