"""Building a bitstream with the open tools, and loading it."""
