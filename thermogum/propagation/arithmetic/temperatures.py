"""Temperatures and their differences in arithmetic."""

# In kelvin. Below it, a result in °C is more likely a difference than a temperature.
IMPLAUSIBLY_COLD = 120.0
# What a result in kelvin is known to be. A product such as W·K/W is probably a difference.
ABSOLUTE, DIFFERENCE, PROBABLY_DIFFERENCE = "absolute", "difference", "probably a difference"
