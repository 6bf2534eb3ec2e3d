// title: A modulator
// question: Which few agents hold the network together, and how many pieces does each touch?
// if empty: `otss structure` has not stored this measure, or it is 0.
// param network: the name of the network
// param measure = "vertex_cover" of vertex_cover|path_cover_3|path_cover_4|vertex_integrity|feedback_vertex_set: a measure that `otss structure` has stored
// param limit = 100: the most rows
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(:OtssResult {group: $measure, painted: true})
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
  AND agent['otss_' + $measure]
CALL (network, agent) {
  MATCH (agent)-[:KNOWS]-(other:Agent {otss_key: network.key}) WHERE other <> agent
  RETURN count(DISTINCT other) AS neighbours,
    count(DISTINCT other['otss_' + $measure + '_component']) AS components
}
RETURN agent.id AS agent, neighbours, components ORDER BY components DESC, agent LIMIT $limit
