"""From cells to a clock. This builds on table/, and table/ never imports it.

A time is held as "ticks": whole microseconds from 1970. In order:

    columns.py          which columns hold the time   a new way to spread or count it
    date_parts.py       times as plain numbers        a new name for year, month or hour
    parsing.py          timestamps to ticks           the value of a new date or time form
    date_order.py       day first or month first
    typical_year.py     months of different years
    ordering.py         sorting, and repeated times
    daylight_saving.py  jumps of one hour             another region's dates of change
    zones.py            those jumps as a time zone
    clock.py            ticks, durations, steps and gaps, for all of the above

A new form of timestamp must first be recognised as one, in table/timestamps.py.
"""
