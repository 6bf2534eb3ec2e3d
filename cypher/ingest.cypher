// A network is loaded under a hidden node, which one small transaction then publishes.

// name: stage
CREATE (network:OtssHidden {otss_network: $name})
SET network += $properties

// name: agents
UNWIND range(0, size($ids) - 1) AS row
CREATE (agent:Agent {network: $name, id: $ids[row], otss_key: $key, otss_index: $start + row {{attributes}}})
RETURN collect(id(agent)) AS nodes

// name: ties
// Node ids are reused once a node is deleted, hence the key.
UNWIND range(0, size($sources) - 1) AS row
MATCH (source) WHERE id(source) = $sources[row] AND source.otss_key = $key
MATCH (target) WHERE id(target) = $targets[row] AND target.otss_key = $key
CREATE (source)-[:KNOWS {forward: $forward, backward: $backward {{attributes}}}]->(target)
RETURN count(*) AS created

// name: publish
MATCH (network:OtssHidden {otss_network: $name, key: $key})
SET network:Network:OtssNetwork, network.name = $name, network.created = datetime()
REMOVE network:OtssHidden, network.otss_network

// name: hand_over
// Before a replace: the runs move to the new load, where none is shown. Its agents have other
// places and nodes, so each result gets its seeds' ids, and its lists are marked as outdated.
MATCH (former:OtssNetwork {name: $name}), (network:OtssHidden {otss_network: $name, key: $key})
SET network.last_number = former.last_number, network.changed = datetime()
WITH former, network
MATCH (former)<-[link:ON]-(run:OtssRun)-[:GAVE]->(result:OtssResult)
OPTIONAL MATCH (former)-[shows:SHOWS]->(result)
DELETE link, shows
CREATE (run)-[:ON]->(network)
SET result.outdated_lists = true,
    result.extra_a = coalesce(result.extra_a, [(run)-[:SEEDS {opinion: 'a'}]->(seed) | seed.id]),
    result.extra_b = coalesce(result.extra_b, [(run)-[:SEEDS {opinion: 'b'}]->(seed) | seed.id])
