// What the library and the dashboard ask about a network. Worded like the library's queries.

// name: state
// An earlier release left no mark on a graph in place that lost nodes, so its nodes are counted.
MATCH (network:OtssNetwork {name: $network})
OPTIONAL MATCH (network)-[:SHOWS]->(result:OtssResult {group: 'run'})
RETURN properties(network) AS network, result.lists_ties AS lists_ties, result.tie_types AS tie_types,
  [(network)<-[:ON]-(run:OtssRun) | [run.id, run.number]] AS runs,
  [(network)<-[:ON]-(run:OtssRun WHERE run.created < network.changed) | run.number] AS outdated,
  CASE WHEN network.in_place IS NOT NULL AND network.attributes IS NULL
    THEN COUNT { (:OtssInPlace {otss_network: network.name}) } < network.agents END AS lacks_nodes,
  COLLECT { MATCH (other:OtssNetwork) WHERE other.in_place IS NOT NULL AND other <> network
    RETURN other.name } AS others_in_place

// name: properties
MATCH (network:OtssNetwork {name: $network})
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
UNWIND keys(agent) AS key
RETURN DISTINCT key ORDER BY key

// name: labels
MATCH (network:OtssNetwork {name: $network})
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
UNWIND labels(agent) AS label
RETURN DISTINCT label ORDER BY label

// name: agent
MATCH (network:OtssNetwork {name: $network})
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
  AND agent.id = $agent
RETURN count(*) AS found
