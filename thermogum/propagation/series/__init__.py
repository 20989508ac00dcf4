"""Results as arrays and series: what numpy and pandas do with rows, with the errors kept."""
