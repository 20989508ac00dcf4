"""From solved steps to numbers, for all rows at once."""
