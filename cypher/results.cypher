// A result is stored whole, shown by one small transaction, and then written back to the agents.

// name: register
// A graph in place gets its network node with its first result.
MERGE (network:OtssNetwork {name: $name})
ON CREATE SET network:Network, network.created = datetime()
SET network += $properties

// name: lost
// The nodes that other graphs in place have taken from this one.
MATCH (network:OtssNetwork {name: $name}) WHERE network.displaced_by IS NOT NULL
MATCH (agent:OtssInPlace) WHERE $name IN agent.otss_displaced
RETURN collect(id(agent)) AS nodes

// name: claim
// Marks the user's nodes that will bear results, so that all of them can be found again.
UNWIND range(0, size($nodes) - 1) AS row
MATCH (agent) WHERE id(agent) = $nodes[row] AND agent.otss_key IS NULL
  AND {{id}} = $ids[row] AND coalesce(agent.otss_network <> $name, true)
WITH agent, agent.otss_network AS former,
  [name IN coalesce(agent.otss_displaced, []) WHERE name <> $name] + agent.otss_network AS displaced
FOREACH (key IN [key IN keys(agent) WHERE key STARTS WITH 'otss_' AND NOT key IN $kept] |
  REMOVE agent[key])
REMOVE agent:$([label IN labels(agent) WHERE label IN $labels])
SET agent:OtssInPlace, agent.otss_network = $name, agent.otss_displaced = displaced
WITH DISTINCT former
OPTIONAL MATCH (other:OtssNetwork {name: former})
SET other.displaced_by = $name
RETURN former, [(other)<-[:ON]-(run:OtssRun {id: other.run}) | run.number][0] AS run

// name: claimed_all
// What the graph shows has to be written onto the nodes that it has gained or taken back.
MATCH (network:OtssNetwork {name: $name}) WHERE $has_new_nodes OR network.displaced_by IS NOT NULL
FOREACH (result IN [(network)-[:SHOWS]->(result) | result] | SET result.painted = false)
WITH network WHERE network.displaced_by IS NOT NULL
  AND NOT EXISTS { MATCH (agent:OtssInPlace) WHERE $name IN agent.otss_displaced }
REMOVE network.displaced_by

// name: claimed
MATCH (agent:OtssInPlace {otss_network: $name})
RETURN collect(id(agent)) AS nodes

// name: stage
CREATE (result:OtssHidden {otss_network: $name, otss_draft: $draft})
SET result += $properties

// name: stage_run
MATCH (result:OtssHidden {otss_draft: $draft})
CREATE (run:OtssHidden {otss_network: $name})-[:GAVE]->(result)
SET run += $properties

// name: seeds
MATCH (run:OtssHidden)-[:GAVE]->(:OtssHidden {otss_draft: $draft})
UNWIND $nodes AS node
MATCH (agent) WHERE id(agent) = node AND agent.otss_key = $key
CREATE (run)-[:SEEDS {opinion: $opinion}]->(agent)

// name: publish
MATCH (network:OtssNetwork {name: $name}), (result:OtssHidden {otss_draft: $draft})
SET result:OtssResult
REMOVE result:OtssHidden, result.otss_network, result.otss_draft
FOREACH (run IN [(run)-[:GAVE]->(result) | run] |
  SET run.number = 1 + reduce(last = coalesce(network.last_number, 0),
                              number IN [(network)<-[:ON]-(other:OtssRun) | other.number] |
                              CASE WHEN number > last THEN number ELSE last END),
      run.created = datetime()
  SET run:Run:OtssRun
  REMOVE run:OtssHidden, run.otss_network
  CREATE (run)-[:ON]->(network))
RETURN elementId(result) AS result

// name: of_run
MATCH (:OtssNetwork {name: $name})<-[:ON]-(:OtssRun {id: $run})-[:GAVE]->(result:OtssResult)
RETURN elementId(result) AS result

// name: adopt
MATCH (:OtssNetwork {name: $name})<-[:ON]-(run:OtssRun {id: $run})-[:GAVE]->(result:OtssResult)
SET result += $lists
REMOVE result.outdated_lists
WITH run
UNWIND ['a', 'b'] AS opinion
UNWIND $seeds[opinion] AS node
MATCH (agent) WHERE id(agent) = node
CREATE (run)-[:SEEDS {opinion: opinion}]->(agent)

// name: show
// The new result also clears the properties that only the former one set.
MATCH (network:OtssNetwork {name: $name}), (result:OtssResult) WHERE elementId(result) = $result
OPTIONAL MATCH (network)-[shows:SHOWS]->(former:OtssResult {group: result.group})
DELETE shows
CREATE (network)-[:SHOWS]->(result)
SET result.painted = false,
    result.columns = result.columns + [key IN coalesce(former.columns, []) WHERE NOT key IN result.columns],
    network.run = coalesce($run, network.run)
WITH former WHERE former.group <> 'run'
SET former:OtssHidden, former.otss_network = $name
REMOVE former:OtssResult

// name: clear_groups
// Before another run is shown. An empty table takes a group's properties off the agents.
MATCH (network:OtssNetwork {name: $name})-[:SHOWS]->(result:OtssResult)
WHERE result.group IN $groups AND coalesce(network.run <> $run, true)
SET result = result {.group, .columns, table: $table, document: '{}', painted: false, cleared: true}

// name: on_agents
MATCH (:OtssNetwork {name: $name})-[:SHOWS]->(result:OtssResult {group: 'run'})
RETURN result.painted AS painted, result.table AS table

// name: pending
MATCH (:OtssNetwork {name: $name})-[:SHOWS]->(result:OtssResult {painted: false})
RETURN result.group AS group, result.columns AS columns, result.table AS table
ORDER BY group <> 'run'

// name: write_back
UNWIND range(0, size($nodes) - 1) AS row
MATCH (agent) WHERE id(agent) = $nodes[row] AND agent.{{mark}} = $mark
SET {{assignments}}

// name: write_changes
// Most agents end as in the former run, and naming the new one alone is a third faster.
CALL () {
  MATCH (agent) WHERE id(agent) IN $unchanged AND agent.{{mark}} = $mark
  SET agent.otss_run = $run
}
UNWIND $changes AS change
UNWIND change.nodes AS node
MATCH (agent) WHERE id(agent) = node AND agent.{{mark}} = $mark
SET agent += change.properties
WITH agent, change WHERE change.lost <> [] OR change.gained <> []
SET agent:$(change.gained)
WITH agent, change WHERE change.lost <> []
REMOVE agent:$([label IN labels(agent) WHERE label IN change.lost])

// name: mark_written
MATCH (:OtssNetwork {name: $name})-[shows:SHOWS]->(result:OtssResult {group: $group})
SET result.painted = true
WITH shows, result WHERE result.cleared
DELETE shows
SET result:OtssHidden, result.otss_network = $name
REMOVE result:OtssResult
