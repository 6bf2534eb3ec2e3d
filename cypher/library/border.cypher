// title: The border
// question: Where does an opinion stall: who hears it from neighbours, yet never gains it?
// if empty: The opinion stalls nowhere: everyone who hears it gains it.
// param network: the name of the network
// param opinion = "a" of a|b: the opinion that stalls
// param when = "before" of before|after: without or with the extra seeds
// param limit = 100: the most rows
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(result:OtssResult {group: 'run'})
MATCH (result)<-[:GAVE]-(run:OtssRun)
WITH network, run, CASE $opinion WHEN 'a' THEN [1, 3] ELSE [2, 3] END AS holding,
  CASE $when WHEN 'before' THEN coalesce(result.held_before, result.outcome_before)
    ELSE coalesce(result.held, result.outcome) END AS outcomes
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
  AND NOT outcomes[agent.otss_index] IN holding + 4
MATCH (agent)-[tie:KNOWS]-(speaker:Agent {otss_key: network.key})
WHERE speaker <> agent AND outcomes[speaker.otss_index] < 4
WITH *, [coalesce(tie.forward, network.forward), coalesce(tie.backward, network.backward)] AS ways,
  [key IN keys(tie) WHERE toLower(key) = toLower(run.weight)][0] AS key,
  CASE run.directed WHEN 'source-to-target' THEN [toInteger(endNode(tie) = speaker)]
    WHEN 'target-to-source' THEN [toInteger(endNode(tie) = agent)] ELSE [0, 1] END AS open
WITH *, reduce(sum = 0.0, way IN [way IN open WHERE ways[way] <> 'none'] |
  sum + toFloat(coalesce([null, tie['otss_backward_' + key]][way], tie[key], 1))) AS weight
WHERE weight > 0 AND any(way IN open WHERE ways[way] IN [$opinion, 'both'])
WITH run, agent, speaker, outcomes[agent.otss_index] AS outcome,
  toInteger(outcomes[speaker.otss_index] IN holding) AS speaks, sum(weight) AS weight
WITH *, CASE WHEN run.weight IS NULL THEN 1.0 ELSE weight END AS counts
WITH run, agent, outcome, count(*) AS could_hear_from, sum(speaks) AS hears_from,
  sum(speaks * counts) / sum(counts) AS share
WHERE hears_from > 0
RETURN agent.id AS agent, (['none'] + coalesce(run.names, ['a', 'b']))[outcome] AS holds,
  hears_from, could_hear_from, round(share, 3) AS share
ORDER BY share DESC, hears_from DESC, agent LIMIT $limit
