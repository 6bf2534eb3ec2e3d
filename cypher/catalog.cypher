// What is stored.

// name: network
MATCH (network:OtssNetwork {name: $name})
RETURN properties(network) AS network

// name: networks
MATCH (network:OtssNetwork)
RETURN properties(network) AS network, COUNT { (network)<-[:ON]-(:OtssRun) } AS runs
ORDER BY network.name

// name: runs
MATCH (network:OtssNetwork)<-[:ON]-(run:OtssRun)
WHERE network.name IN $names
RETURN network.name AS network, properties(run) AS run, coalesce(network.run = run.id, false) AS shown
ORDER BY network.name, run.number

// name: run
// By its id, or else by its number. Without either, the one that is shown, or else the latest.
MATCH (network:OtssNetwork {name: $name})<-[:ON]-(run:OtssRun)-[:GAVE]->(result:OtssResult)
WHERE $run IS NULL OR $run IN [run.id, toString(run.number)]
WITH run, result ORDER BY run.id <> coalesce($run, network.run, ''), run.number DESC LIMIT 1
RETURN run.id AS id, run.number AS number, result.outdated_lists AS outdated_lists,
       CASE WHEN $whole THEN result {.document, .table, .state} END AS result

// name: home_of_run
MATCH (network:OtssNetwork)<-[:ON]-(:OtssRun {id: $run})-[:GAVE]->(result:OtssResult)
WHERE result.state IS NOT NULL
RETURN network.name AS name

// name: shown_run
MATCH (network:OtssNetwork {name: $name})<-[:ON]-(run:OtssRun)
WHERE run.id = network.run
RETURN properties(run) AS run
