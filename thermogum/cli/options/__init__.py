"""The options that several commands share. A command takes a group as one parameter."""

from thermogum.cli.options.groups import file_option, option
from thermogum.cli.options.inputs import InputOptions
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions

__all__ = ["InputOptions", "OutputOptions", "ReadingOptions", "file_option", "option"]
