// title: Around the seeds
// question: Where in the network do the extra seeds sit?
// if empty: The run has no extra seeds.
// param network: the name of the network
// param seeds = 10: how many of the best connected seeds
// param limit = 25: the most neighbours of each
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(:OtssResult {group: 'run', painted: true})
MATCH (network)<-[:ON]-(run:OtssRun {id: network.run})
MATCH (run)-[seeds:SEEDS]->(seed:Agent)
WITH DISTINCT network, seed
ORDER BY COUNT { (seed)-[:KNOWS]-() } DESC, seed.id LIMIT $seeds
OPTIONAL CALL (network, seed) {
  MATCH (seed)-[:KNOWS]-(neighbour:Agent {otss_key: network.key})
  WHERE neighbour <> seed AND neighbour.otss_run IS NOT NULL
  RETURN DISTINCT neighbour
  ORDER BY COUNT { (neighbour)-[:KNOWS]-() } DESC, neighbour.id LIMIT $limit
}
RETURN seed, [(seed)-[tie:KNOWS]-(neighbour) | tie][0] AS tie, neighbour
