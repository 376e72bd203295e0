"""What one file's search may spend. All of it is counted, never timed, so the same text gets the same verdicts."""

PATIENCE = 2_000_000
"""The search ends this many steps after its last new witness."""
TOTAL_STEPS = 8_000_000
SHORT_RUN = 3_000
"""What any run may take beyond twice the quickest run that ended."""
LONG_RUN = 500_000
"""What a run may take while long runs have had no more than half of all steps."""
ONLY_RUN = 3_000_000
"""Steps for the first run, if no branch has depended on the input after `LONG_RUN` steps. No run is shorter."""
EXPLAINED_RUN = 300_000
"""What the run may take whose path explains a fault. Following it costs several steps for each."""
RUN_OVERHEAD = 100
"""What starting a run costs, in steps."""

DIGITS = 1_000
TOO_LARGE = 10**DIGITS
INPUTS = 300
DECISIONS = 400
"""How many of a run's decisions that depend on the input are recorded."""
TERM_DEPTH = 150

GUESS_STEPS = 1_500
"""For one attempt to negate one branch condition by local search."""

SOLVER_QUERIES = 400
SOLVER_QUERY_UNITS = 100_000
"""In z3's own measure of work, `rlimit`."""
SOLVER_TOTAL_UNITS = 2_000_000
SOLVER_DEGREE = 6

SHRINK_STEPS = 150_000
"""For one witness."""
SHRINK_TOTAL_STEPS = 2_000_000
