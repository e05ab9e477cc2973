"""What a design takes to a board's pins: the camera, its sinks and its store."""
