// title: The chain to an agent
// question: Along which agents did an opinion travel from a seed to this one?
// if empty: This opinion does not reach the agent; `otss explain` tells why.
// param network: the name of the network
// param agent = null: the agent's id; by default the last to gain the opinion
// param opinion = "a" of a|b: the opinion to follow
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(result:OtssResult {group: 'run'})
MATCH (result)<-[:GAVE]-(run:OtssRun)
WITH network, run, result.never AS never,
  CASE $opinion WHEN 'a' THEN result.round_a ELSE result.round_b END AS gained
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
  AND agent.id = coalesce($agent, agent.id) AND gained[agent.otss_index] < never
WITH * ORDER BY gained[agent.otss_index] DESC, agent.id LIMIT 1
// Each step goes back to the neighbour who was the last to gain the opinion in time.
WITH gained, reduce(chain = [agent], step IN range(1, gained[agent.otss_index]) | COLLECT {
  WITH chain[0] AS listener
  MATCH (listener)-[tie:KNOWS]-(speaker:Agent {otss_key: network.key})
  WHERE gained[speaker.otss_index] < gained[listener.otss_index]
  WITH *, [coalesce(tie.forward, network.forward), coalesce(tie.backward, network.backward)] AS ways,
    [key IN keys(tie) WHERE toLower(key) = toLower(run.weight)][0] AS key,
    CASE run.directed WHEN 'source-to-target' THEN [toInteger(endNode(tie) = speaker)]
      WHEN 'target-to-source' THEN [toInteger(endNode(tie) = listener)] ELSE [0, 1] END AS open
  WITH *, reduce(sum = 0.0, way IN [way IN open WHERE ways[way] <> 'none'] |
    sum + toFloat(coalesce([null, tie['otss_backward_' + key]][way], tie[key], 1))) AS weight
  WHERE weight > 0 AND any(way IN open WHERE ways[way] IN [$opinion, 'both'])
  RETURN speaker ORDER BY gained[speaker.otss_index] DESC, speaker.id LIMIT 1
} + chain) AS chain
UNWIND chain AS agent
RETURN gained[agent.otss_index] AS round, agent.id AS agent ORDER BY round
