"""How much goes into one transaction. A batch that the server's heap refuses is halved.

The larger ones are for an ample heap, and go through `Database.fitted`.
"""

READ_AGENTS = 40_000
FIND_AGENTS = 500_000
CREATE_AGENTS = 20_000
CREATE_CELLS = 200_000  # ids and attributes
CREATE_TIES = 50_000
UPDATE_AGENTS = 10_000
DELETE_AGENTS = 10_000
DELETE_TIES = 20_000

# Up to these sizes a whole write is one transaction.
SMALL_NETWORK = 20_000  # agents and ties, to store or delete; agents, to write a run
SMALL_GROUP = 100_000  # agents, to write another group of properties
