"""Propagation of distributions by sampling (JCGM 101)."""
