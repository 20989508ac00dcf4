"""Errors that teach: each leads with the likely cause, points at it, and gives the mended text."""
