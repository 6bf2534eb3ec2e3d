// One writer at a time for each network, and each of its transactions exactly once.

// name: lock
// Never committed. The constraint makes others wait until this transaction or its connection ends.
MERGE (:OtssLock {name: $name})

// name: locked
SHOW TRANSACTIONS YIELD metaData
WHERE metaData.otss_lock IS NOT NULL
RETURN metaData.otss_lock AS name

// name: unfinished
MATCH (job:OtssJob) WHERE job.otss_network IS NOT NULL
RETURN job.otss_network AS name, max(job.format_version) AS format_version

// name: begin
// A node for each lane, since a transaction keeps its node locked while it commits.
UNWIND range(0, $lanes - 1) AS lane
MERGE (job:OtssJob {otss_network: $name, lane: lane})
SET job.token = $token, job.done = [], job.format_version = $format_version

// name: record_step
// The first SET waits for any commit in flight, so what follows reads its outcome.
MATCH (job:OtssJob {otss_network: $name, lane: $lane})
SET job.touched = datetime()
WITH job, $step IN job.done AS repeated
WHERE job.token = $token
SET job.done = job.done + $step
RETURN repeated

// name: end
MATCH (job:OtssJob {otss_network: $name})
SET job.touched = datetime()
WITH job
WHERE job.token = $token
DELETE job

// name: nothing
// Its bookmark names the last transaction that the database committed.
RETURN 1

// name: memory
SHOW SETTINGS 'dbms.memory.transaction.total.max' YIELD value
