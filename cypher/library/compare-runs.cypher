// title: Two runs compared
// question: How do two runs differ in their cost, their risk, their parameters and their seeds?
// if empty: A comparison needs two runs; `otss runs` lists those that there are.
// param network: the name of the network
// param first = null: a run's number or id; by default the last but one
// param second = null: another; by default the last
MATCH (network:OtssNetwork {name: $network})
WITH network, COLLECT { MATCH (network)<-[:ON]-(run:OtssRun) RETURN run ORDER BY run.number } AS runs
WITH network, [run IN runs WHERE coalesce($first, runs[-2].id) IN [run.id, toString(run.number)]][0] AS one,
  [run IN runs WHERE coalesce($second, runs[-1].id) IN [run.id, toString(run.number)]][0] AS other
WITH *, coalesce(other.names, one.names, ['a', 'b']) AS names
WHERE one IS NOT NULL AND other IS NOT NULL
WITH *, [run IN [one, other] |
  [coalesce(run.goal, 'balance'), coalesce(run.deadline, ''), coalesce(run.importance, ''),
    coalesce(run.exposure, false)]] AS aims
// The missed are named apart only where they are not simply the one-sided.
WITH *, [name IN ['unbalanced'] WHERE 'balance' IN [aims[0][0], aims[1][0]]]
  + [name IN ['missed'] WHERE any(aim IN aims WHERE aim[..3] <> ['balance', '', ''])] AS counts
WITH one, other, [warning IN [
    CASE WHEN aims[0] <> aims[1] THEN 'the goals differ' END,
    CASE WHEN coalesce(one.uncertainty, '') <> coalesce(other.uncertainty, '')
      THEN 'not tried under the same doubt' END,
    CASE WHEN one.created < network.changed OR other.created < network.changed
      THEN 'one or both are older than the last ingest'
      WHEN [(one)-[:GAVE]->(gave) | gave.state][0] <> [(other)-[:GAVE]->(gave) | gave.state][0]
      THEN 'not made on the same agents, ties and attributes' END] WHERE warning IS NOT NULL] AS warnings,
  ['number', 'command', 'cost'] + [key IN [key IN ['goal', 'missed_means'] WHERE 'missed' IN counts]
    + [name IN counts | 'expected_' + name] + ['mean_cost', 'uncertainty']
    + [name IN counts | 'expected_' + name + '_before'] + counts + [name IN counts | name + '_before']
    WHERE key IN keys(one) + keys(other)] + ['status', 'lower_bound', 'rounds'] AS headline,
  [run IN [one, other] | [seed IN coalesce(
      [(run)-[:GAVE]->(gave) | [id IN gave.extra_a | [id, 'a']] + [id IN gave.extra_b | [id, 'b']]][0],
      [(run)-[seeds:SEEDS]->(seed) | [seed.id, seeds.opinion]]
    ) | seed[0] + ' (' + names[toInteger(seed[1] = 'b')] + ')']] AS plans
WITH one, other, warnings, plans[0] AS these, plans[1] AS those, headline + COLLECT {
  UNWIND keys(one) + keys(other) AS key
  WITH key WHERE NOT key IN headline + ['digest', 'goal'] AND NOT coalesce(one[key] = other[key], false)
    AND NOT key =~ '(expected_)?(missed|unbalanced)(_before|_means|_outcomes)?'
  RETURN DISTINCT key ORDER BY key
} AS keys, size([seed IN plans[0] WHERE seed IN plans[1]]) AS shared
// Only solve and frontier seek the cheapest solution, so no other run shows a status or a bound.
UNWIND [warning IN warnings | ['warning', warning, warning]] + [key IN keys | [key] + [run IN [one, other] | CASE
    WHEN key = 'command' THEN coalesce(run.command, 'solve')
    WHEN key = 'goal' THEN coalesce(run.goal, 'balance')
    WHEN key = 'missed_means' THEN coalesce(run.missed_means, 'one-sided agents')
    WHEN key CONTAINS 'missed' THEN coalesce(run[key], run[replace(key, 'missed', 'unbalanced')])
    WHEN key IN ['status', 'lower_bound'] AND run.command <> 'frontier' THEN null
    ELSE run[key] END]] + [
  ['shared seeds', shared, shared],
  ['own seeds',
    COLLECT { UNWIND these AS seed WITH seed WHERE NOT seed IN those RETURN seed ORDER BY seed },
    COLLECT { UNWIND those AS seed WITH seed WHERE NOT seed IN these RETURN seed ORDER BY seed }]
] AS row
RETURN row[0] AS what, row[1] AS first, row[2] AS second
