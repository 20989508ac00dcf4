"""The dynamic method. docs/methods/dynamic.md writes out its statistical model."""
