"""What changes the picture on its way from the camera to the store."""
