// title: Missed agents
// question: Whom does the run's goal count as missed, the best connected first?
// if empty: Nobody is missed, where nothing is left to chance.
// param network: the name of the network
// param when = "after" of before|after: without or with the extra seeds
// param limit = 100: the most rows
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(result:OtssResult {group: 'run'})
MATCH (result)<-[:GAVE]-(run:OtssRun)
WITH network, ['none'] + coalesce(run.names, ['a', 'b']) + 'both' AS words,
  CASE $when WHEN 'before' THEN result.outcome_before ELSE result.outcome END AS outcomes,
  [n IN range(0, 3) WHERE ['none', 'a', 'b', 'both'][n] IN coalesce(run.missed_outcomes, ['a', 'b'])] AS missed
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
  AND outcomes[agent.otss_index] IN missed
RETURN agent.id AS agent, words[outcomes[agent.otss_index]] AS holds,
  COUNT { (agent)-[:KNOWS]-(:Agent {otss_key: network.key}) } AS neighbours
ORDER BY neighbours DESC, agent LIMIT $limit
