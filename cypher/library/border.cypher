// title: The border
// question: Where does an opinion stall: who hears it from neighbours, yet never gains it?
// param network: the name of the network
// param opinion = "a" of a|b: the opinion that stalls
// param when = "before" of before|after: without or with the extra seeds
// param limit = 100: the most rows
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(result:OtssResult {group: 'run'})
MATCH (result)<-[:GAVE]-(run:OtssRun)
WITH network, run, CASE $opinion WHEN 'a' THEN [1, 3] ELSE [2, 3] END AS holding,
  CASE $when WHEN 'before' THEN result.outcome_before ELSE result.outcome END AS outcomes
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
  AND NOT outcomes[agent.otss_index] IN holding + 4
MATCH (agent)-[tie:KNOWS]-(speaker:Agent {otss_key: network.key})
WITH *, [coalesce(tie.forward, network.forward), coalesce(tie.backward, network.backward)] AS ways
WHERE outcomes[speaker.otss_index] < 4 AND any(way IN CASE run.directed
  WHEN 'source-to-target' THEN [ways[toInteger(endNode(tie) = speaker)]]
  WHEN 'target-to-source' THEN [ways[toInteger(endNode(tie) = agent)]]
  ELSE ways END WHERE way IN [$opinion, 'both'])
WITH agent, outcomes[agent.otss_index] AS outcome, count(*) AS could_hear_from,
  sum(toInteger(outcomes[speaker.otss_index] IN holding)) AS hears_from
WHERE hears_from > 0
RETURN agent.id AS agent, ['none', 'a', 'b'][outcome] AS holds, hears_from, could_hear_from
ORDER BY 1.0 * hears_from / could_hear_from DESC, hears_from DESC, agent LIMIT $limit
