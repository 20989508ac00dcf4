"""Results in a JSON file that later versions can open: `save` and `load`."""
