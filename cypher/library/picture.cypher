// title: The network
// question: What do the extra seeds, the hubs and the ties among them look like?
// param network: the name of the network
// param limit = 120: the most agents
MATCH (network:OtssNetwork {name: $network})
WHERE NOT EXISTS { (network)-[:SHOWS]->(:OtssResult {group: 'run', painted: false}) }
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
WITH agent
ORDER BY agent:OtssExtraA|OtssExtraB DESC, COUNT { (agent)-[:KNOWS]-() } DESC, agent.id LIMIT $limit
// The Browser starts its layout from this order, so the two sides begin apart.
WITH agent ORDER BY agent.otss_outcome_before, agent.otss_index
WITH collect(agent) AS shown
UNWIND shown AS agent
RETURN agent, [(agent)-[tie:KNOWS]->(other) WHERE other IN shown | tie] AS ties
