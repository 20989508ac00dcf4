"""From text to checked equations with units."""
