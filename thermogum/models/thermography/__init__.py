"""U-values from outdoor thermography, after Nardi et al."""
