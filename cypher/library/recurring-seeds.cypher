// title: Seeds that recur
// question: Who is chosen again and again, whatever the parameters?
// if empty: No run has an extra seed.
// param network: the name of the network
// param limit = 100: the most rows
MATCH (network:OtssNetwork {name: $network})
WITH network, COUNT { (network)<-[:ON]-(:OtssRun) } AS of_runs
MATCH (network)<-[:ON]-(run:OtssRun)
UNWIND coalesce(
  [(run)-[:GAVE]->(gave) | [id IN gave.extra_a | [id, 'a']] + [id IN gave.extra_b | [id, 'b']]][0],
  [(run)-[seeds:SEEDS]->(seed) | [seed.id, seeds.opinion]]) AS seed
RETURN seed[0] AS agent, count(DISTINCT run) AS runs, of_runs,
  sum(toInteger(seed[1] = 'a')) AS for_a, sum(toInteger(seed[1] = 'b')) AS for_b
ORDER BY runs DESC, agent LIMIT $limit
