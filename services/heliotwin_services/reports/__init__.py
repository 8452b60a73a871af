"""What a site gave and lost over a day, a month or a year."""
