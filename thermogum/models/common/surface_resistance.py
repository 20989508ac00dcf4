"""The conventional surface resistances of ISO 6946, in m²·K/W."""

# By the direction of the heat flow; through a wall it is horizontal.
R_SI = {"horizontal": 0.13, "upwards": 0.10, "downwards": 0.17}
R_SE = 0.04
