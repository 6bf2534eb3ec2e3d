// title: By group
// question: Which of the run's groups are served worst, and what does the plan spend on each?
// if empty: Only a run that was made with --group has groups; without groups, try `otss query missed`.
// param network: the name of the network
// param limit = 100: the most rows
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(result:OtssResult {group: 'run'})
UNWIND range(0, size(coalesce(result.by_group_group, [])) - 1) AS row
WITH result, row ORDER BY result.by_group_share_missed[row] DESC, row LIMIT $limit
RETURN result.by_group_group[row] AS group, result.by_group_agents[row] AS agents,
  result.by_group_cost[row] AS cost,
  coalesce(result.by_group_missed_before, result.by_group_expected_missed_before)[row] AS missed_before,
  coalesce(result.by_group_missed, result.by_group_expected_missed)[row] AS missed,
  round(result.by_group_share_missed[row], 3) AS share_missed,
  result.by_group_missed IS NULL AS expected
