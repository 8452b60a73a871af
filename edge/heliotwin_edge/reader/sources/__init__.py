"""The bytes of a file, whatever its packing, encoding or maker, as blocks of lines."""
