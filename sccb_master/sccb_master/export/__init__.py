"""All that writes files: the Verilog, its constraints and its C header."""
