"""The chip: its register map, and the conversions between register values and a mode."""
