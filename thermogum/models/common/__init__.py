"""What all analyses share: their inputs, their time axis and the form of their results."""
