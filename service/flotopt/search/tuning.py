"""The search's fixed constants, each with its reason. A user's are in settings.py."""

# Diversification and intensification
JUMPS = 16  # structures that a jump chooses among: one block of the kernels
FAR_MOVES_PER_UNIT = 4  # enough random moves to forget where a circuit came from
FAR_JUMPS = 0.3  # the share of jumps that go that far; most good circuits lie near other good ones
JUMPS_FROM_ELITE = 0.5  # the share of short jumps that leave from one of the best, not from here
JUMP_SPREAD = 0.3  # of each size's range, since another structure wants other sizes
BETTER_FEW = 3  # of the tabu list, that intensification returns to
ELITE = 10  # structures kept in order, at the least

# The penalty on broken limits rises while the search is outside them, and falls while it is inside,
# so that it crosses their edge back and forth. The best designs lie on that edge.
PENALTY_RISE, PENALTY_FALL = 2.0, 0.8
LEAST_PENALTY, GREATEST_PENALTY = 0.1, 1e5

# What counts as progress: less is rounding, or a fit creeping towards a limit.
LEAST_GAIN = 1e-7  # as a share of a typical objective
LEAST_MENDING = 0.999  # as a ratio of violations

# Patience grows with the number of routings, but not beyond what a user will wait for.
STALL_SECONDS = 8.0  # of scoring with no new best
SCORES_IN_AN_ITERATION = 400  # with its fits
LEAST_PATIENCE = 70  # two diversifications and an intensification

# The paper's way
PLAIN_SPREAD = 0.15  # of each size's range, around the present size

# Fitted sizes
FITS = 4  # new structures fitted in each iteration: a fit costs as much as many neighbours
RIVAL_MARGIN = 1e-3  # a fit goes on while it can hope to come this near the best neighbour
ROUGH_MARGIN = 1e-4  # the error of a neighbour's rough score, which must not pass for a new best
REFIT_MENDING = 0.99  # an infeasible structure is fitted again from sizes that break less than this
REFITS_IN_PLACE = 0.5  # the share of chosen neighbours refitted as they are, not from other sizes
RESIZE_SPREADS = 0.05, 0.5  # of each size's range, for those others
# No one value suits every problem, so these are drawn afresh each time, as powers of ten.
FIRMNESS_POWERS = -1.5, 0.5  # how hard a broken limit is taken to be to mend
FIT_PENALTY_POWERS = -2.5, 2.0  # each penalty leads whole cells to other local optima
