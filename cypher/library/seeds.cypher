// title: The extra seeds
// question: Whom must we reach, with which opinion, and how one-sided were their neighbours?
// param network: the name of the network
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(result:OtssResult {group: 'run'})
WITH network, result, result.outcome_before AS before
MATCH (result)<-[:GAVE]-(:OtssRun)-[seeds:SEEDS]->(seed:Agent)
CALL (network, seed, before) {
  MATCH (seed)-[:KNOWS]-(other:Agent {otss_key: network.key})
  RETURN count(*) AS neighbours,
    sum(toInteger(before[other.otss_index] IN [1, 2])) AS one_sided_neighbours_before
}
RETURN seed.id AS agent, seeds.opinion AS opinion,
  ['none', 'a', 'b', 'both'][before[seed.otss_index]] AS outcome_before,
  neighbours, one_sided_neighbours_before
ORDER BY neighbours DESC, agent, opinion
