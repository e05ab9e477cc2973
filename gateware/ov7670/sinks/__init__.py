"""What uses the picture: the display, the lights, the console and the webcam."""
