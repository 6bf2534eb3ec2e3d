// The network as a run saw it, in parts. A result names its state by the digest.

// name: parts
MATCH (state:OtssState {otss_network: $name, digest: $digest})
RETURN count(state) AS parts

// name: part
MATCH (state:OtssState {otss_network: $name, digest: $digest, part: $part})
RETURN state.content AS content

// name: keep
CREATE (:OtssState {otss_network: $name, digest: $digest, part: $part, content: $content})

// name: lacking
MATCH (:OtssNetwork {name: $name})<-[:ON]-(run:OtssRun)-[:GAVE]->(result:OtssResult)
WHERE result.state IS NULL
RETURN run.id AS run, run.selection AS selection

// name: name
MATCH (:OtssNetwork {name: $name})<-[:ON]-(run:OtssRun)-[:GAVE]->(result:OtssResult)
WHERE run.id IN $runs
SET result.state = $digest

// name: migrated
MATCH (network:OtssNetwork {name: $name})
SET network.format_version = $version
