"""The instance and the spreading process. An agent is an index, a graph is CSR arrays."""
