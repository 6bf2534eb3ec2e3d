// Whether the whole database may be replaced.

// name: transactions
SHOW TRANSACTIONS YIELD transactionId

// name: indexes
// All except the two lookup indexes that every new database has.
SHOW INDEXES YIELD name, type WHERE NOT (type = 'LOOKUP' AND name =~ 'index_[0-9a-f]+')

// name: constraints
SHOW CONSTRAINTS YIELD name

// name: totals
CALL () { MATCH (node) RETURN count(node) AS nodes }
CALL () { MATCH ()-[link]->() RETURN count(link) AS relationships }
CALL () { MATCH (network:OtssNetwork) RETURN count(network) AS networks }
RETURN nodes, relationships, networks

// name: own
// Counts what a drop would delete. If every node is ours, so is every KNOWS relationship.
MATCH (network:OtssNetwork {name: $name, key: $key})
CALL (network) {
  UNWIND [network]
         + [(network)<-[:ON]-(run:OtssRun) | run]
         + [(network)<-[:ON]-(:OtssRun)-[:GAVE]->(result:OtssResult) | result]
         + [(network)-[:SHOWS]->(result:OtssResult) | result]
         + COLLECT { MATCH (state:OtssState {otss_network: $name}) RETURN state } AS node
  WITH DISTINCT node
  RETURN count(node) AS others,
         sum(COUNT { (node)-[:SEEDS]->(:Agent) } + COUNT { (node)-[:ON|GAVE|SHOWS]->(:!Agent) }) AS links,
         sum(COUNT { (node)-[:KNOWS]-() }) AS strays
}
CALL () { MATCH (agent:Agent) WHERE agent.network = $name AND agent.otss_key = $key RETURN count(agent) AS agents }
CALL () { MATCH ()-[tie:KNOWS]->() RETURN count(tie) AS ties }
WITH * WHERE strays = 0
RETURN agents + others AS nodes, ties + links AS relationships

// name: names
CALL db.stats.retrieve('TOKENS') YIELD data
RETURN size(data.labels) + size(data.relationshipTypes) + size(data.propertyKeys) AS names

// name: places
UNWIND $nodes AS node
MATCH (agent) WHERE id(agent) = node
RETURN collect(agent.otss_index) AS places
