"""Reading a logic analyser's files: the `formats`, and what the `bus` and the `video` pins did."""
