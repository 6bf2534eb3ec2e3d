// Indexes and constraints. A statement is named after what it creates.

// name: otss_agent_network
CREATE INDEX otss_agent_network IF NOT EXISTS FOR (agent:Agent) ON (agent.network)

// name: otss_agent_id
// Not a constraint: two loads of a network exist during a replace, and users have agents too.
CREATE INDEX otss_agent_id IF NOT EXISTS FOR (agent:Agent) ON (agent.network, agent.id)

// name: otss_network_name
CREATE CONSTRAINT otss_network_name IF NOT EXISTS FOR (network:OtssNetwork) REQUIRE network.name IS UNIQUE

// name: otss_lock_name
CREATE CONSTRAINT otss_lock_name IF NOT EXISTS FOR (lock:OtssLock) REQUIRE lock.name IS UNIQUE

// name: vocabulary
// The first use of a name takes an extra commit, which a writer would mistake for someone else's.
CALL () {
  UNWIND $labels + ['Agent', 'Network', 'OtssNetwork', 'Run', 'OtssRun', 'OtssResult',
                    'OtssHidden', 'OtssJob', 'OtssLock', 'OtssInPlace', 'OtssState'] AS label
  CALL db.createLabel(label)
}
CALL () {
  UNWIND ['KNOWS', 'ON', 'GAVE', 'SHOWS', 'SEEDS'] AS type
  CALL db.createRelationshipType(type)
}
UNWIND ['name', 'network', 'id',
        'otss_network', 'lane', 'token', 'done', 'touched', 'format_version', 'otss_key', 'otss_index',
        'forward', 'backward', 'created', 'otss_draft', 'painted', 'cleared', 'run', 'number', 'opinion'] AS key
CALL db.createProperty(key)

// name: indexes
SHOW INDEXES YIELD name

// name: await_index
CALL db.awaitIndex($name, 3600)
