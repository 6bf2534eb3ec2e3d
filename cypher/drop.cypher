// A network is hidden by one small transaction, and then purged in batches.

// name: hide
MATCH (network:OtssNetwork {name: $name})
WITH [network]
     + [(network)<-[:ON]-(run:OtssRun) | run]
     + [(network)<-[:ON]-(:OtssRun)-[:GAVE]->(result:OtssResult) | result]
     + [(network)-[:SHOWS]->(result:OtssResult) | result] AS nodes
UNWIND nodes AS node
SET node:OtssHidden, node.otss_network = $name
REMOVE node:Network:OtssNetwork:Run:OtssRun:OtssResult

// name: hide_runs
// The result of the run that is shown stays, empty, until it has been taken off the agents.
MATCH (network:OtssNetwork {name: $name})<-[link:ON]-(run:OtssRun)-[gave:GAVE]->(result:OtssResult)
WHERE run.id IN $runs
SET network.last_number = CASE WHEN network.last_number > run.number
                               THEN network.last_number ELSE run.number END,
    run:OtssHidden, run.otss_network = $name
REMOVE run:Run:OtssRun
DELETE link, gave
WITH network, result WHERE NOT EXISTS { (network)-[:SHOWS]->(result) }
SET result:OtssHidden, result.otss_network = $name
REMOVE result:OtssResult

// name: show_no_run
MATCH (network:OtssNetwork {name: $name})
REMOVE network.run

// name: states
MATCH (state:OtssState {otss_network: $name})
RETURN collect(state.digest) AS digests

// name: used_states
MATCH (:OtssNetwork {name: $name})<-[:ON]-(:OtssRun)-[:GAVE]->(result)
RETURN collect(result.state) AS digests

// name: hide_states
MATCH (state:OtssState {otss_network: $name}) WHERE state.digest IN $digests
SET state:OtssHidden
REMOVE state:OtssState

// name: hidden
MATCH (node:OtssHidden {otss_network: $name})
RETURN node.format_version IS NOT NULL AS is_network,
       node {.key, .agents, .in_place} AS network

// name: links
// The relationships among our own nodes. Any other is the user's.
MATCH (:OtssHidden {otss_network: $name})-[link]->(other)
WHERE (link:SEEDS AND other.otss_key IS NOT NULL)
   OR (link:ON|GAVE|SHOWS AND other:OtssHidden)
WITH link LIMIT $limit
DELETE link
RETURN count(*) AS deleted

// name: seeds
// Those of the runs that have moved on to the network's next load.
MATCH (:OtssNetwork {name: $name})<-[:ON]-(:OtssRun)-[link:SEEDS]->(agent)
WHERE agent.otss_key = $key
WITH link LIMIT $limit
DELETE link
RETURN count(*) AS deleted

// name: ties
UNWIND $nodes AS node
MATCH (agent) WHERE id(agent) = node AND agent.otss_key = $key
MATCH (agent)-[tie:KNOWS]->(other) WHERE other.otss_key = $key
WITH tie LIMIT $limit
DELETE tie
RETURN count(*) AS deleted

// name: agents
// Returns the agents that stay, because a relationship of the user's leads to them.
UNWIND $nodes AS node
MATCH (agent) WHERE id(agent) = node AND agent.otss_key = $key
WITH agent, node, COUNT { (agent)--() } > 0 AS needed
FOREACH (unneeded IN CASE WHEN needed THEN [] ELSE [agent] END | DELETE unneeded)
RETURN collect(CASE WHEN needed THEN node END) AS needed

// name: agent_remnants
UNWIND $nodes AS node
MATCH (agent) WHERE id(agent) = node AND agent.otss_key = $key
SET agent = {id: agent.id, otss_network: $name}, agent:OtssRemnant
REMOVE agent:Agent:$($labels)

// name: hidden_nodes
MATCH (node:OtssHidden {otss_network: $name})
WHERE COUNT { (node)--() } = 0
DELETE node

// name: hidden_remnants
MATCH (node:OtssHidden {otss_network: $name})
SET node = node {.id, .name, .otss_network}, node:OtssRemnant
REMOVE node:OtssHidden

// name: release
// Removes our properties and labels from the user's own nodes. A node that was taken from another
// graph in place goes back to that one, with the camps if they are another's.
MATCH (node:OtssInPlace {otss_network: $name})
WITH node LIMIT $limit
WITH node, [name IN coalesce(node.otss_displaced, []) WHERE EXISTS { (:OtssNetwork {name: name}) }] AS heirs
WITH node, heirs, any(name IN heirs WHERE
  EXISTS { (:OtssNetwork {name: name})-[:SHOWS]->(:OtssResult {group: 'camps'}) }) AS has_camps
FOREACH (key IN [key IN keys(node) WHERE key STARTS WITH 'otss_' AND NOT (has_camps AND key IN $camps)] |
  REMOVE node[key])
REMOVE node:OtssInPlace:$($labels)
FOREACH (heir IN heirs[-1..] |
  SET node:OtssInPlace, node.otss_network = heir,
    node.otss_displaced = CASE WHEN size(heirs) > 1 THEN heirs[..-1] END)
RETURN count(*) AS deleted
