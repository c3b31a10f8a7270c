"""The largest input that is accepted. docs/formats.md repeats these for users."""

MAX_PERIOD = 86_400
MAX_EVENTS = 1_000_000
MAX_ACTIVITIES = 1_000_000
MAX_BOUND = 10**9
MAX_WEIGHT = 10**12
MAX_PASSENGERS = 10**9
MAX_FILE_BYTES = 100 * 2**20
MAX_CERTIFICATE_BYTES = 200 * 2**20

# Some methods spell out the cost of each duration, so this caps their memory.
MAX_TABLE_CELLS = 100_000_000
