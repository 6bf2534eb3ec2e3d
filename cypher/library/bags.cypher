// title: Bags
// question: Which agents share a bag of the stored tree decomposition?
// if empty: `otss structure` has not stored the treewidth, or there is no bag of this number.
// param network: the name of the network
// param bag = 0: one bag's number, from 1 at the root; 0 for all, the largest first
// param limit = 100: the most rows
MATCH (network:OtssNetwork {name: $network})-[:SHOWS]->(:OtssResult {group: 'treewidth', painted: true})
MATCH (agent:Agent {network: network.name}) WHERE agent.otss_key = network.key
UNWIND agent.otss_treewidth_bags AS bag
WITH agent, bag ORDER BY agent.id
WHERE $bag IN [0, bag]
RETURN bag, count(*) AS size, collect(agent.id) AS agents ORDER BY size DESC, bag LIMIT $limit
