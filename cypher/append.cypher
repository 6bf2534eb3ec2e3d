// An append reads the agents and ties that its source names, and then writes in one transaction.

// name: agents
UNWIND $ids AS id
MATCH (agent:Agent {network: $name, id: id}) USING INDEX agent:Agent(network, id)
WHERE agent.otss_key = $key
WITH collect(agent) AS agents
RETURN [agent IN agents | id(agent)] AS nodes, [agent IN agents | agent.id] AS ids,
       [key IN $keys | [agent IN agents | agent[key]]] AS columns

// name: ties
// If an edit has made parallel ties, the first takes the new values. A later read merges them all.
UNWIND range(0, size($sources) - 1) AS row
MATCH (source) WHERE id(source) = $sources[row]
MATCH (target) WHERE id(target) = $targets[row]
MATCH (source)-[tie:KNOWS]-(target)
WITH row, collect(tie)[0] AS tie
WITH collect(tie) AS ties
RETURN [tie IN ties | id(tie)] AS ties,
       [tie IN ties | id(startNode(tie))] AS sources, [tie IN ties | id(endNode(tie))] AS targets,
       [key IN $keys | [tie IN ties | tie[key]]] AS columns

// name: set_agents
UNWIND range(0, size($ids) - 1) AS row
MATCH (agent) WHERE id(agent) = $ids[row] AND agent.otss_key = $key
SET agent[$property] = $values[row]

// name: set_ties
UNWIND range(0, size($ids) - 1) AS row
MATCH (agent)-[tie:KNOWS]->() WHERE id(tie) = $ids[row] AND agent.otss_key = $key
SET tie[$property] = $values[row]

// name: both_ways
// Until now, one property served both directions.
MATCH (network:OtssNetwork {name: $name})
MATCH (agent:Agent {network: $name})-[tie:KNOWS]->() WHERE agent.otss_key = network.key
  AND coalesce(tie.backward, network.backward) <> 'none'
SET tie[$against] = tie[$along]

// name: count_once
MATCH (network:OtssNetwork {name: $name})
MATCH (agent:Agent {network: $name})-[tie:KNOWS]->(other)
WHERE agent.otss_key = network.key AND other.otss_key = network.key
SET tie.count = 1
WITH tie WHERE $against IS NOT NULL AND coalesce(tie.backward, network.backward) <> 'none'
SET tie[$against] = 1

// name: record
MATCH (network:OtssNetwork {name: $name})
SET network += $properties, network.changed = datetime()
