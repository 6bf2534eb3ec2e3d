"""The store's tuning values."""

CONNECTIONS = 2  # batches that run at once
RETRY_PAUSES = (0.05, 0.2, 0.5, 1.0, 2.0)  # seconds before each new try of a transaction
LOCK_TIMEOUT_SECONDS = 300  # how long a command waits for another's write
LOCK_POLL_SECONDS = 0.1  # how often it checks meanwhile
LOCK_BLOCKED_SECONDS = 0.5  # how often it checks whether another user's lock blocks it

# How much goes into one transaction. A batch that the server's heap refuses is halved.
READ_AGENTS = 40_000  # when reading attributes or ties
FIND_AGENTS = 500_000  # when reading only node ids, positions and ids
CREATE_AGENTS = 20_000
CREATE_CELLS = 200_000  # ids and attributes of those agents
CREATE_TIES = 50_000
UPDATE_AGENTS = 10_000  # when writing a result onto them
STATE_BYTES = 4 * 2**20  # of a network that is kept for its runs
DELETE_AGENTS = 10_000
DELETE_TIES = 20_000

# Up to these sizes a whole write is one transaction.
SMALL_NETWORK = 20_000  # agents and ties, to store or delete; agents, to write a run
SMALL_GROUP = 100_000  # agents, to write another group of properties

# From this many agents plus ties, replacing the whole local database is faster despite the restart.
BULK_LOAD = 500_000  # a little above the break-even of benchmarks/bulk.py
BULK_DROP = 500_000
BULK_ROWS = 500_000  # written to the importer's files at a time

CACHE_BYTES = 4 * 2**30  # for the copies of all networks that are not small

# `Database.fitted` scales the larger batches by the memory that the server allows transactions.
AMPLE_MEMORY = 2**30  # with at least this many bytes, batches have their full size
LEAST_SCALE = 0.2  # the smallest factor, also used if the server does not report its memory
