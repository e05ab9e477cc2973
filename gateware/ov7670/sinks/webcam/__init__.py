"""A USB camera: Motion JPEG over a bulk endpoint at full speed, as USB Video Class 1.1 has it."""
