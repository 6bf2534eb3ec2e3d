// title: What a modulator leaves
// question: Into which components does the network fall without the modulator?
// if empty: `otss structure` has not stored this measure.
// param network: the name of the network
// param measure = "vertex_integrity" of vertex_cover|path_cover_3|path_cover_4|vertex_integrity|feedback_vertex_set: a measure that `otss structure` has stored
// param limit = 100: the most rows
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(:OtssResult {group: $measure, painted: true})
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
WITH agent, agent['otss_' + $measure + '_component'] AS component ORDER BY agent.id
WHERE component IS NOT NULL
RETURN component, count(*) AS size, collect(agent.id)[..20] AS first_agents
ORDER BY component LIMIT $limit
