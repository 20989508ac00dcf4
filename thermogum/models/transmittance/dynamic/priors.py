"""What the dynamic method assumes of walls, weather and residuals before it sees the flux.

docs/methods/dynamic.md gives the reason for each number, and says what tests it. After a change,
run benchmarks/coverage.py. A spread is the standard deviation of a normal prior about zero.
"""

from dataclasses import dataclass

import numpy as np

from thermogum.models.common.time_axis import DAY, HOUR

# The ladder of time constants: from 128 h down to seconds, four rungs to an octave.
TIME_CONSTANTS = 128 * HOUR / 2 ** (np.arange(60) / 4)
MODES = 4
# The rung of τ_1 (128 h to 0.6 h), and the rungs from each mode down to the next.
MODE_RUNGS = (range(32), (3, 5, 7, 9, 12, 15, 18), (3, 7), (5,))
FAST_TIME_CONSTANTS = (0.1 * HOUR, 0.4 * HOUR)
# Beyond the usual τ_1 and τ_2, the prior falls like a normal curve in ln τ of these widths.
USUAL_HOURS, TAIL_WIDTHS = (30, 6), (0.6, 0.5)
# U·τ_1 is at most a quarter of the capacity; this is more than a metre of stone has, in J/(m²·K).
MOST_U_TAU, ALWAYS_POSSIBLE_TAU = 3e5, 2 * HOUR

# In units of the rough U: the spread of U, and the U below which its prior 1/U levels off.
U_SPREAD, U_FLOOR = 10, 0.3
# The spreads of a_3, a_4 and the fast terms in W/(m²·K): wide enough for bare concrete.
FAST_SPREADS = (6.0, 10.0, 30.0, 30.0)
# The odds that a physical wall keeps although its a_1 is negative.
NEGATIVE_A_ODDS = 1e-4
# In K: the spread of a state in the first, rough fits.
ROUGH_STATE_SPREAD = 10.0
# The least spread of a state, in K times the spread of the first correction b_1.
LEAST_STATE_SPREAD = 3


@dataclass(frozen=True)
class WallPrior:
    """One kind of wall, with the log of its prior odds."""

    log_odds: float
    # Of a_1 and a_2, in W/(m²·K).
    slow_spread: float
    # Of the corrections b_n to the response to T_e, in units of the rough U.
    outer_spreads: tuple[float, ...] = (0.02, 0.07, 0.15, 0.15)
    # In K: a step of the indoor temperature before the start, which usual weather would not give.
    heating_step: float = 0.0


# Sun, thermal bridges or a sluggish thermometer break the form of a plane wall.
LOOSE_WALL = WallPrior(-5.0, 10.0, (3.0,) * MODES, heating_step=5.0)
WALLS = (
    WallPrior(-0.5, 0.5),  # insulation keeps the wall's mass from the room
    WallPrior(0.0, 4.0),  # the mass faces the room
    WallPrior(-2.0, 15.0),  # the same, seen from its surface
    WallPrior(-4.0, 6.0, heating_step=5.0),  # the heating was changed just before the start
    LOOSE_WALL,
)
# Sets of time constants whose log evidence under this wall is so far below the best are dropped.
SCREENING_WALL, NEGLIGIBLE_LOG_EVIDENCE = WallPrior(0.0, 6.0), 10.0

# Kinds of residual: the share that is slow, its memory in blocks, and the log of the prior odds.
RESIDUALS = ((0.0, 1.0, 0.0), (0.5, 2.0, -1.0), (0.9, 6.0, -1.0), (0.98, 18.0, -2.0))
# No wall follows the form more closely than this share of its flux.
LEAST_RESIDUAL = 0.002
# Four modes from a ladder only approximate a wall: an error in U of 0.3 % in a fit of three days.
APPROXIMATION, APPROXIMATION_SPAN = 0.003, 72 * HOUR
# The share of the fit's variance that stays the model's, however much noise the inputs state.
LEAST_MODEL_SHARE = 1 / 4

# The weather before the record. A few days show only part of the spread of its spells.
SPELL_WIDENING = 1.5
SPELL_MEMORY, GUST_MEMORY, DAILY_CYCLE_MEMORY = 2 * DAY, HOUR, 5 * DAY
# Variances, as shares of that of the spells.
LEVEL_SHARE, GUST_SHARE, NOISE_SHARE = 0.3, 0.03, 1e-3
# The least spreads in K of the inner and the outer temperature.
LEAST_SPELL_SPREADS, LEAST_GAP_SPREADS = (0.3, 2.5), (1.0, 3.0)
