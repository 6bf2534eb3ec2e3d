// title: The network
// question: What does the network look like, and where do the extra seeds sit?
// param network: the name of the network
// param limit = 150: the most agents
MATCH (network:OtssNetwork {name: $network})
WHERE NOT EXISTS { (network)-[:SHOWS]->(:OtssResult {group: 'run', painted: false}) }
// An agent outside the run has no label, and would be drawn like one who ends with neither opinion.
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
  AND (network.run IS NULL OR agent.otss_run IS NOT NULL)
WITH network, agent ORDER BY COUNT { (agent)-[:KNOWS]-() } DESC, agent.id
WITH network, collect(agent) AS ranked, ($limit + 14) / 15 AS few
WITH network, ranked, few, [agent IN ranked WHERE NOT (agent:OtssExtraA|OtssExtraB)] AS others
// A few seeds of each opinion and a few hubs of each camp, each with some who follow it.
WITH network, ranked, others, coalesce(
    [(network)<-[:ON]-(run:OtssRun {id: network.run}) | run.missed_outcomes][0], ['a', 'b']) AS missed,
  [agent IN ranked WHERE agent:OtssExtraA][..few] + [agent IN ranked WHERE agent:OtssExtraB][..few]
  + [agent IN others WHERE agent:OtssOnlyABefore][..few]
  + [agent IN others WHERE agent:OtssOnlyBBefore][..few] + others[..few] AS anchors
WITH others[..$limit] + ranked[..$limit] AS rest, anchors,
  [agent IN ranked WHERE (agent:OtssExtraA|OtssExtraB)][..$limit / 3] AS seeds, COLLECT {
  UNWIND anchors AS anchor
  CALL (network, anchor, missed) {
    MATCH (anchor)-[:KNOWS]-(other:Agent {otss_key: network.key})
    WHERE NOT other:OtssExtraA|OtssExtraB AND (network.run IS NULL OR other.otss_run IS NOT NULL)
    WITH DISTINCT other ORDER BY coalesce(other.otss_outcome_before IN missed, false) DESC,
      abs(COUNT { (other)-[:KNOWS]-() } - 6), other.id
    RETURN collect(other)[..8] AS followers
  }
  UNWIND range(0, size(followers) - 1) AS place
  RETURN followers[place] ORDER BY place
} AS chosen
UNWIND anchors + seeds + chosen + rest AS agent
WITH DISTINCT agent LIMIT $limit
// The Browser starts its layout from this order, so the two sides begin apart.
WITH agent ORDER BY agent.otss_outcome_before, agent.id
WITH collect(agent) AS shown
UNWIND shown AS agent
RETURN agent, [(agent)-[tie:KNOWS]->(other) WHERE other IN shown | tie] AS ties
