"""The graph of a computation: values, the steps between them, and the sources of error."""
