// Reading a graph. Each column comes back as one list, which is far faster than one record per row.
// Nodes travel as id(), an integer: elementId() would be a long text for each end of each tie.

// name: agents
// The agents in a range of partitions. A partition follows from the node id, so no node is read for it.
MATCH (agent:Agent {network: $name})
WHERE $start <= id(agent) / 1024 % $partitions < $stop AND agent.otss_key = $key
RETURN collect(id(agent)) AS nodes, collect(agent.otss_index) AS places,
       collect(coalesce(toStringOrNull(agent.id), false)) AS ids,
       collect(DISTINCT keys(agent)) AS keys

// name: agents_by_id
MATCH (agent:Agent {network: $name})
WHERE agent.id IN $ids AND agent.otss_key = $key
RETURN collect(id(agent)) AS nodes, collect(agent.id) AS ids

// name: own_nodes
MATCH (agent:{{label}})
RETURN collect(id(agent)) AS nodes

// name: elements
UNWIND $elements AS element
MATCH (agent) WHERE elementId(agent) = element
RETURN collect(id(agent)) AS nodes

// name: ids
// A node without an id gives false, since collect() would skip a null.
UNWIND $nodes AS node
MATCH (agent) WHERE id(agent) = node
RETURN collect(coalesce({{id}}, false)) AS ids

// name: keys
UNWIND $nodes AS node
MATCH (agent) WHERE id(agent) = node
RETURN collect(DISTINCT keys(agent)) AS keys

// name: columns
// Lists, such as embeddings, are not attributes and stay on the server.
UNWIND $nodes AS node
MATCH (agent) WHERE id(agent) = node
WITH collect(agent) AS agents
RETURN size(agents) AS found,
       [key IN $keys | [value IN [agent IN agents | agent[key]] |
                        CASE WHEN value IS :: LIST<ANY> THEN null ELSE value END]] AS columns

// name: matching
UNWIND $nodes AS node
MATCH (agent) WHERE id(agent) = node AND agent[$property] IS NOT NULL
RETURN count(*) AS known, collect(CASE WHEN agent[$property] IN $values THEN node END) AS nodes

// name: neighbours
UNWIND $nodes AS node
MATCH (agent)-[{{type}}]-(neighbour) WHERE id(agent) = node
RETURN collect(DISTINCT id(neighbour)) AS nodes

// name: ties
UNWIND $nodes AS node
MATCH (agent)-[tie{{type}}]->(other) WHERE id(agent) = node
RETURN {{ways}} collect(node) AS sources, collect(id(other)) AS targets,
       collect(DISTINCT keys(tie)) AS keys

// name: ties_with_values
UNWIND $nodes AS node
MATCH (agent)-[tie{{type}}]->(other) WHERE id(agent) = node
WITH {{ways}} collect(node) AS sources, collect(id(other)) AS targets,
     collect(DISTINCT keys(tie)) AS keys, collect(tie) AS ties
WITH *, [key IN $keys | [value IN [tie IN ties | tie[key]] |
                         CASE WHEN value IS :: LIST<ANY> THEN null ELSE value END]] AS columns
RETURN {{names}} sources, targets, keys, columns

// name: shown_attributes
MATCH (:OtssNetwork {name: $name})-[:SHOWS]->(result:OtssResult)
WHERE result.group IN $groups
RETURN result.table AS table

// name: camps_in_place
MATCH (agent:OtssInPlace) WHERE any(key IN $keys WHERE agent[key] IS NOT NULL)
WITH collect(agent) AS agents
RETURN [agent IN agents | id(agent)] AS nodes, [key IN $keys | [agent IN agents | agent[key]]] AS columns

// name: has_type
RETURN EXISTS { ()-[{{type}}]->() } AS found

// name: ours
UNWIND $nodes AS node
MATCH (agent) WHERE id(agent) = node
  AND (agent.otss_key IS NOT NULL OR agent:OtssNetwork|OtssRun|OtssResult|OtssHidden|OtssJob|OtssState)
RETURN collect(node) AS nodes
