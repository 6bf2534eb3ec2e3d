// title: The extra seeds
// question: Whom must we reach, with which opinion, and how many of their neighbours were missed?
// if empty: The run has no extra seeds.
// param network: the name of the network
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(result:OtssResult {group: 'run'})
MATCH (result)<-[:GAVE]-(run:OtssRun)
WITH network, run, result.outcome_before AS before, coalesce(run.names, ['a', 'b']) AS names,
  [n IN range(0, 3) WHERE ['none', 'a', 'b', 'both'][n] IN coalesce(run.missed_outcomes, ['a', 'b'])] AS missed
MATCH (run)-[seeds:SEEDS]->(seed:Agent)
CALL (network, seed, before, missed) {
  MATCH (seed)-[:KNOWS]-(other:Agent {otss_key: network.key}) WHERE other <> seed
  WITH DISTINCT other
  RETURN count(*) AS neighbours,
    sum(toInteger(before[other.otss_index] IN [1, 2])) AS one_sided_neighbours_before,
    sum(toInteger(before[other.otss_index] IN missed)) AS missed_neighbours_before
}
RETURN seed.id AS agent, names[toInteger(seeds.opinion = 'b')] AS opinion,
  (['none'] + names + 'both')[before[seed.otss_index]] AS outcome_before,
  neighbours, one_sided_neighbours_before, missed_neighbours_before,
  [key IN keys(seed) WHERE toLower(replace(key, 'otss_source_', '')) = toLower(run.group) | seed[key]][0] AS group
ORDER BY neighbours DESC, agent, opinion
