"""The bench of a whole board: its design between the sensor model and whatever its sinks drive."""
