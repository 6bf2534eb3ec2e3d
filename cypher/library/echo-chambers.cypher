// title: The echo chambers
// question: How are the agents tied who, without the extra seeds, hear one side only?
// if empty: Without the extra seeds, nobody ends one-sided.
// param network: the name of the network
// param limit = 60: the most agents of each side
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(:OtssResult {group: 'run', painted: true})
UNWIND ['a', 'b'] AS side
CALL (network, side) {
  MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
    AND agent.otss_outcome_before = side
  RETURN agent ORDER BY COUNT { (agent)-[:KNOWS]-() } DESC, agent.id LIMIT $limit
}
WITH collect(agent) AS shown
UNWIND shown AS agent
RETURN agent, [(agent)-[tie:KNOWS]->(other) WHERE other IN shown | tie] AS ties
