"""From cells to a clock."""
