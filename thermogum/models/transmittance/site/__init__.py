"""What acts on a test besides the wall: the sun, the sky and the way the sensors are mounted."""
