// title: One-sided agents
// question: Who hears one side only, the best connected first?
// if empty: Nobody ends one-sided, where nothing is left to chance.
// param network: the name of the network
// param when = "before" of before|after: without or with the extra seeds
// param limit = 100: the most rows
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(result:OtssResult {group: 'run'})
MATCH (result)<-[:GAVE]-(run:OtssRun)
WITH network, ['none'] + coalesce(run.names, ['a', 'b']) AS words,
  CASE $when WHEN 'before' THEN result.outcome_before ELSE result.outcome END AS outcomes
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
  AND outcomes[agent.otss_index] IN [1, 2]
RETURN agent.id AS agent, words[outcomes[agent.otss_index]] AS holds,
  COUNT { (agent)-[:KNOWS]-(:Agent {otss_key: network.key}) } AS neighbours
ORDER BY neighbours DESC, agent LIMIT $limit
