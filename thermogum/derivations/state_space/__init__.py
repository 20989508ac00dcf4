"""Linear equations with time derivatives, driven by measured series."""
