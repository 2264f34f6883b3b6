"""The sizes past which input is refused. Each is far above real use; docs/limits.md lists them."""

FILE_BYTES = 5_000_000  # a scenario file
TABLE_BYTES = 100_000_000  # a CSV table
EXPRESSION_CHARACTERS = 10_000
EXPRESSION_DEPTH = 100
MAGNITUDE = 1e30  # any number, in SI
BODIES = 10_000
ELEMENTS = 100_000  # joints, forces, contacts, shapes, points, segments or rows of a profile, each
SIDES = 500_000  # of all outlines together
CONTACT_PAIRS = 10_000_000  # of shapes that may touch, in all contacts together
SAMPLES = 20_000_000
OUTPUT_VALUES = 200_000_000  # samples times signals
EVENTS = 200_000
STEPS = 2_000_000  # of the ivp engine
STUDY_RUNS = 1_000_000
VIDEO_FRAMES = 36_000
