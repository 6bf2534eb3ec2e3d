// title: Seeds that recur
// question: Who is chosen again and again, whatever the parameters?
// param network: the name of the network
// param limit = 100: the most rows
MATCH (network:OtssNetwork {name: $network})
WITH network, COUNT { (network)<-[:ON]-(:OtssRun) } AS of_runs
MATCH (network)<-[:ON]-(run:OtssRun)-[seeds:SEEDS]->(seed:Agent)
RETURN seed.id AS agent, count(DISTINCT run) AS runs, of_runs,
  sum(toInteger(seeds.opinion = 'a')) AS for_a, sum(toInteger(seeds.opinion = 'b')) AS for_b
ORDER BY runs DESC, agent LIMIT $limit
