// title: Round by round
// question: How do the two opinions spread, with the extra seeds?
// if empty: Nobody holds an opinion in any round.
// param network: the name of the network
// param limit = 1000: the most rounds
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(result:OtssResult {group: 'run'})
WITH network, result.round_a AS round_a, result.round_b AS round_b, result.never AS never
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
WITH never, round_a[agent.otss_index] AS a, round_b[agent.otss_index] AS b, count(*) AS agents
UNWIND CASE WHEN a = b THEN [a] ELSE [a, b] END AS round
WITH * WHERE round < never
WITH round, sum(agents * toInteger(a = round)) AS new_a, sum(agents * toInteger(b = round)) AS new_b,
  sum(agents * toInteger(a <= round AND b <= round)) AS new_both
ORDER BY round LIMIT $limit
WITH collect({round: round, a: new_a, b: new_b, both: new_both}) AS steps
UNWIND range(0, size(steps) - 1) AS place
WITH steps[place] AS step, reduce(held = {a: 0, b: 0, both: 0}, past IN steps[..place + 1] |
  {a: held.a + past.a, b: held.b + past.b, both: held.both + past.both}) AS held
RETURN step.round AS round, step.a AS new_a, step.b AS new_b,
  held.a - held.both AS only_a, held.b - held.both AS only_b, held.both AS both
ORDER BY round
