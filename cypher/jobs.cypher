// One writer at a time for each network, and each of its transactions exactly once.

// name: lock
// Never committed. The constraint makes others wait until this transaction or its connection ends.
MERGE (:OtssLock {name: $name})

// name: locked
SHOW TRANSACTIONS YIELD metaData
WHERE metaData.otss_lock IS NOT NULL
RETURN metaData.otss_lock AS name

// name: unfinished
MATCH (job:OtssJob)
RETURN job.name AS name, job.format_version AS format_version

// name: begin
MERGE (job:OtssJob {name: $name})
SET job.token = $token, job.done = [], job.format_version = $format_version

// name: record_step
// The first SET waits for any commit in flight, so what follows reads its outcome.
MATCH (job:OtssJob {name: $name})
SET job.touched = datetime()
WITH job, $step IN job.done AS repeated
WHERE job.token = $token
SET job.done = job.done + $step
RETURN repeated

// name: end
MATCH (job:OtssJob {name: $name})
SET job.touched = datetime()
WITH job
WHERE job.token = $token
DELETE job

// name: nothing
// Its bookmark names the last transaction that the database committed.
RETURN 1
