-- Every change of state that must be atomic. ARGV[1] names the operation; the rest are its
-- arguments. docs/how-it-works/architecture.md lists the keys.
-- FORMAT is set before this script: it is the release's `FORMAT_VERSION`.
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6
local op = {}

local function job_key(id) return 'rf:job:' .. id end
local function network_key(owner, id) return 'rf:network:' .. owner .. ':' .. id end
local function is_spare(worker) return worker:sub(-6) == '-spare' end
local function is_alive(worker)
  return tonumber(redis.call('ZSCORE', 'rf:workers', worker) or 0) > now
end

-- Releases ---------------------------------------------------------------------------------------

-- Each format since 2 has a set of the active jobs that its releases made, and a queue for its
-- workers. A release looks after its own set and the earlier ones, and queues tickets for all of
-- them in its own queue. So a worker never gets a job of a later release.
local function active_key(format) return format > 2 and 'rf:active:' .. format or 'rf:active' end
local function queue_key(format) return 'rq:queue:roadfront' .. (format > 2 and '-' .. format or '') end
local function made_in(id) return tonumber(redis.call('HGET', job_key(id), 'made_in') or 2) end
local function is_active(id) return redis.call('SISMEMBER', active_key(made_in(id)), id) == 1 end

function op.active_jobs()
  local keys = {}
  for format = 2, FORMAT do keys[#keys + 1] = active_key(format) end
  return redis.call('SUNION', unpack(keys))
end

function op.count_active()
  local count = 0
  for format = 2, FORMAT do count = count + redis.call('SCARD', active_key(format)) end
  return count
end

local function is_readable(id)
  return tonumber(redis.call('HGET', job_key(id), 'format') or 0) <= FORMAT
end

-- Networks ---------------------------------------------------------------------------------------

-- Publishes a network that was written under `staged`. One that came inline is not `kept`: it goes
-- with its last job. But each request that brings it holds it until that request has made its job,
-- or for `grace` seconds if it makes none.
function op.add_network(owner, id, staged, kept, grace)
  local key = network_key(owner, id)
  if redis.call('EXISTS', key) == 0 then
    if redis.call('EXISTS', staged) == 0 then return 'absent' end
    redis.call('RENAME', staged, key)
    redis.call('PERSIST', key)
    redis.call('HSET', key, 'created', now)
  end
  redis.call('UNLINK', staged)
  if kept == '1' then
    return redis.call('ZADD', 'rf:networks:' .. owner, 'NX', now, id) == 1 and 'new' or 'known'
  end
  redis.call('ZADD', 'rf:inline', now + grace, owner .. ':' .. id)
  redis.call('INCR', key .. ':holds')
  return 'known'
end

function op.label_network(owner, id, labels, replaces)
  local key = network_key(owner, id)
  if redis.call('EXISTS', key) == 0 then return end
  redis.call(replaces == '1' and 'HSET' or 'HSETNX', key, 'labels', labels)
end

-- Returns -1 if there is no such network, or else how many jobs keep it from being deleted.
function op.delete_network(owner, id)
  local key = network_key(owner, id)
  if redis.call('EXISTS', key) == 0 then return -1 end
  local jobs = redis.call('SCARD', key .. ':jobs')
  if jobs > 0 then return jobs end
  for _, hierarchy in ipairs(redis.call('SMEMBERS', key .. ':hierarchies')) do
    redis.call('UNLINK', hierarchy)
  end
  redis.call('UNLINK', key, key .. ':hierarchies', key .. ':priced', key .. ':holds')
  redis.call('ZREM', 'rf:networks:' .. owner, id)
  redis.call('ZREM', 'rf:inline', owner .. ':' .. id)
  return 0
end

local function drop_hold(owner, id)
  local holds = network_key(owner, id) .. ':holds'
  if redis.call('DECR', holds) <= 0 then redis.call('DEL', holds) end
end

local function drop_if_inline(owner, id)
  if redis.call('EXISTS', network_key(owner, id) .. ':holds') == 1 then return end
  if not redis.call('ZSCORE', 'rf:networks:' .. owner, id) then op.delete_network(owner, id) end
end

-- Hierarchies ------------------------------------------------------------------------------------

-- Returns whether it was stored. One of the same version stays, since results may depend on it.
-- Of those for jobs' prices, only the `most_priced` that were used last stay. For others that is 0.
function op.add_hierarchy(owner, id, hierarchy, staged, most_priced)
  local key = network_key(owner, id)
  if redis.call('EXISTS', key, staged) < 2
    or redis.call('HGET', hierarchy, 'version') == redis.call('HGET', staged, 'version') then
    redis.call('UNLINK', staged)
    return 0
  end
  redis.call('RENAME', staged, hierarchy)
  redis.call('PERSIST', hierarchy)
  redis.call('SADD', key .. ':hierarchies', hierarchy)
  if most_priced ~= '0' then
    for _, old in ipairs(redis.call('ZRANGE', key .. ':priced', 0, -most_priced)) do
      redis.call('ZREM', key .. ':priced', old)
      if old ~= hierarchy then
        redis.call('SREM', key .. ':hierarchies', old)
        redis.call('UNLINK', old)
      end
    end
    redis.call('ZADD', key .. ':priced', now, hierarchy)
  end
  return 1
end

-- A job waits from when it asks for a hierarchy until the builder stops or dies. Meanwhile it gets
-- no tickets and gives no leases, which leaves all cores to the builder.
local function is_waiting(id) return redis.call('HEXISTS', job_key(id), 'awaits') == 1 end

local function waiting_for(hierarchy)
  local ids = {}
  for _, id in ipairs(op.active_jobs()) do
    if redis.call('HGET', job_key(id), 'awaits') == hierarchy then ids[#ids + 1] = id end
  end
  return ids
end

-- Makes `worker` the one that builds a hierarchy, unless a live one already is. The work is leased
-- under the job that asks for it, so that a death counts against that job.
function op.start_building(hierarchy, worker, id, nodes)
  if not is_active(id) then return 0 end
  redis.call('HSET', job_key(id), 'awaits', hierarchy)
  redis.call('HSETNX', job_key(id), 'contraction', '0 ' .. nodes)
  local builder = redis.call('HGET', 'rf:builders', hierarchy)
  if builder and builder ~= worker and is_alive(builder) then return 0 end
  redis.call('HSET', 'rf:builders', hierarchy, worker)
  redis.call('HSET', job_key(id) .. ':leases', worker, 'hierarchy')
  return 1
end

function op.report_building(hierarchy, done, nodes)
  for _, id in ipairs(waiting_for(hierarchy)) do
    redis.call('HSET', job_key(id), 'contraction', done .. ' ' .. nodes)
  end
end

-- Ends the wait for a hierarchy. Returns {job, how many workers it can use, ...}.
local function end_building(hierarchy)
  local woken, workers = {}, op.count_workers()
  redis.call('HDEL', 'rf:builders', hierarchy)
  for _, id in ipairs(waiting_for(hierarchy)) do
    redis.call('HDEL', job_key(id), 'awaits')
    woken[#woken + 1] = id
    woken[#woken + 1] = math.max(1, math.min(workers, redis.call('LLEN', job_key(id) .. ':pending')))
  end
  return woken
end

function op.stop_building(hierarchy, worker, id)
  redis.call('HDEL', job_key(id) .. ':leases', worker)
  return redis.call('HGET', 'rf:builders', hierarchy) == worker and end_building(hierarchy) or {}
end

-- Jobs -------------------------------------------------------------------------------------------

-- A large job's items come in a scattered order, so that its first rows are a fair sample of all.
local function push_items(key, total)
  local function gcd(a, b) return b == 0 and a or gcd(b, a % b) end
  local stride = total > 32 and math.floor(total * 0.382) or 1
  while gcd(total, stride) > 1 do stride = stride + 1 end
  for at = 0, total - 1 do redis.call('RPUSH', key, at * stride % total) end
end

-- Returns {outcome, detail}. The remaining arguments are further fields of the job.
--
-- A job is `unconfirmed` until the API says that it has heard of it. If that never comes, its caller
-- was told to try again, and the same request then gets this job rather than a second one.
function op.create(id, owner, network, total, most_active, idempotency, digest, is_listed, ...)
  local key, unconfirmed = job_key(id), 'rf:unconfirmed:' .. owner .. ':' .. digest
  if redis.call('EXISTS', key) == 1 then return {'created', id} end
  local earlier, active = idempotency ~= '' and redis.call('GET', idempotency), op.count_active()
  if idempotency == '' then
    earlier = redis.call('ZRANGEBYSCORE', unconfirmed, 0, now - 1, 'LIMIT', 0, 1)[1]
    if earlier and redis.call('EXISTS', job_key(earlier)) == 0 then earlier = nil end
  end
  drop_hold(owner, network)
  if earlier or active >= tonumber(most_active) then
    drop_if_inline(owner, network)
    if not earlier then return {'full', tostring(active)} end
    if idempotency == '' then redis.call('ZADD', unconfirmed, now, earlier) end
    return {redis.call('HGET', job_key(earlier), 'digest') == digest and 'same' or 'other', earlier}
  end
  if redis.call('EXISTS', network_key(owner, network)) == 0 then return {'no_network', ''} end
  redis.call('HSET', key, 'owner', owner, 'network', network, 'status', 'queued', 'done', 0,
    'total', total, 'created', now, 'idempotency', idempotency, 'digest', digest,
    'made_in', FORMAT, ...)
  push_items(key .. ':pending', tonumber(total))
  if idempotency ~= '' then
    redis.call('SET', idempotency, id)
  else
    redis.call('ZADD', unconfirmed, now, id)
    redis.call('EXPIRE', unconfirmed, 3600)
  end
  if is_listed == '1' then
    redis.call('SADD', network_key(owner, network) .. ':jobs', id)
    redis.call('ZADD', 'rf:jobs:' .. owner, now, id)
  end
  redis.call('SADD', active_key(FORMAT), id)
  return {'created', id}
end

function op.confirm(id)
  local owner, digest = unpack(redis.call('HMGET', job_key(id), 'owner', 'digest'))
  if digest then redis.call('ZREM', 'rf:unconfirmed:' .. owner .. ':' .. digest, id) end
end

function op.report(id, percent)
  if is_active(id) then redis.call('HSET', job_key(id), 'percent', percent) end
end

-- Removes all that only an active job has.
local function drop_work(id)
  local key = job_key(id)
  redis.call('UNLINK', key .. ':pending', key .. ':leases', key .. ':deaths')
  redis.call('UNLINK', key .. ':selection', key .. ':selection:ready')  -- of format 2's workers
  for format = 2, math.max(FORMAT, made_in(id)) do
    for _, ticket in ipairs(redis.call('LRANGE', queue_key(format), 0, -1)) do
      if ticket:sub(1, #id) == id then
        redis.call('LREM', queue_key(format), 1, ticket)
        redis.call('DEL', 'rq:job:' .. ticket)
      end
    end
  end
end

-- The first end of a job stands: a late result cannot undo a cancel, nor a cancel a result.
function op.finish(id, status, problem)
  if redis.call('SREM', active_key(made_in(id)), id) == 0 then return 0 end
  local key = job_key(id)
  local expires = now + redis.call('HGET', key, 'ttl')
  redis.call('HSET', key, 'status', status, 'ended', now, 'expires', expires, 'error', problem)
  redis.call('ZADD', 'rf:expiry', expires, id)
  redis.call('HDEL', key, 'awaits')
  drop_work(id)
  if status ~= 'succeeded' then redis.call('UNLINK', key .. ':parts') end
  redis.call('HINCRBY', 'rf:counters', status, 1)
  redis.call('PUBLISH', 'rf:ended', id)
  return 1
end

function op.delete(id)
  local key = job_key(id)
  local owner, network, idempotency =
    unpack(redis.call('HMGET', key, 'owner', 'network', 'idempotency'))
  op.finish(id, 'cancelled', '')
  op.confirm(id)
  redis.call('ZREM', 'rf:expiry', id)
  if not owner then return end
  redis.call('UNLINK', key, key .. ':parts')
  if idempotency ~= '' then redis.call('DEL', idempotency) end
  redis.call('ZREM', 'rf:jobs:' .. owner, id)
  redis.call('SREM', network_key(owner, network) .. ':jobs', id)
  drop_if_inline(owner, network)
end

function op.expire()
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', 'rf:expiry', 0, now, 'LIMIT', 0, 1000)) do
    op.delete(id)
  end
  for _, name in ipairs(redis.call('ZRANGEBYSCORE', 'rf:inline', 0, now, 'LIMIT', 0, 1000)) do
    redis.call('ZREM', 'rf:inline', name)
    local owner, id = name:match('(.*):(.*)')
    redis.call('DEL', network_key(owner, id) .. ':holds')
    drop_if_inline(owner, id)
  end
end

-- Work items -------------------------------------------------------------------------------------

-- Puts back what a worker holds of a job, but for any items listed as `kept`. Returns the most
-- deaths that any of it has seen.
local function release(id, worker, died, kept)
  local key, most, is_kept = job_key(id), 0, {}
  for item in (kept or ''):gmatch('%S+') do is_kept[item] = true end
  for item in (redis.call('HGET', key .. ':leases', worker) or ''):gmatch('%S+') do
    if not is_kept[item] and redis.call('HEXISTS', key .. ':parts', item) == 0 then
      if tonumber(item) then redis.call('LPUSH', key .. ':pending', item) end
      if died then most = math.max(most, redis.call('HINCRBY', key .. ':deaths', item, 1)) end
    end
  end
  redis.call('HDEL', key .. ':leases', worker)
  return most
end

-- Stores work items' outputs, given as fields of `:parts`, then leases up to `wanted` more items.
-- The worker goes on holding those that `kept` lists, which it is computing meanwhile.
-- `counts` is JSON: per item, what it adds to fields of the job. One that is stored twice counts
-- once. Returns {items pending, whether the job ended, item...}.
function op.exchange(id, worker, wanted, kept, search, counts, ...)
  if not is_active(id) then return {0, 0} end
  local key, outputs, new, sums = job_key(id), {...}, 0, {}
  counts = cjson.decode(counts)
  for at = 1, #outputs, 2 do
    local added = redis.call('HSETNX', key .. ':parts', outputs[at], outputs[at + 1])
    if added == 1 and outputs[at]:match('^%d+$') then
      new = new + 1
      for field, count in pairs(counts[outputs[at]] or {}) do
        sums[field] = (sums[field] or 0) + count
      end
    end
  end
  for field, sum in pairs(sums) do redis.call('HINCRBY', key, field, string.format('%d', sum)) end
  if new > 0 then
    redis.call('HINCRBY', key, 'search:' .. search, new)
    if redis.call('HINCRBY', key, 'done', new) == tonumber(redis.call('HGET', key, 'total')) then
      return {0, op.finish(id, 'succeeded', '')}
    end
  end
  release(id, worker, false, kept)
  if kept ~= '' then redis.call('HSET', key .. ':leases', worker, kept) end
  if not is_spare(worker) then redis.call('HSET', key, 'served', now) end
  if is_waiting(id) then return {0, 0} end

  -- Batches shrink towards the end, down to a half, so that the workers finish together.
  local workers = math.max(1, op.count_workers())
  local share = math.ceil(redis.call('LLEN', key .. ':pending') / (2 * workers))
  local items, most = {}, math.min(tonumber(wanted), math.max(share, math.floor(wanted / 2)))
  while #items < most do
    local some = redis.call('LPOP', key .. ':pending', most - #items)
    if not some then break end
    for _, item in ipairs(some) do
      if redis.call('HEXISTS', key .. ':parts', item) == 0 then items[#items + 1] = item end
    end
  end
  if #items > 0 then redis.call('HSET', key .. ':leases', worker, kept .. table.concat(items, ' ')) end
  if redis.call('HSETNX', key, 'started', now) == 1 then
    redis.call('HSET', key, 'status', 'running')
  end
  return {redis.call('LLEN', key .. ':pending'), 0, unpack(items)}
end

-- Trials -----------------------------------------------------------------------------------------

local function precedes(rank, other)
  for at = 1, #rank do
    if rank[at] ~= other[at] then return rank[at] < other[at] end
  end
end

-- Returns {job, seconds spent on its trials, when it was created} for a job that no worker has served
-- for `waited` seconds. The least tried job comes first, counted in whole `round`s of seconds. Among
-- those, it is one whose like (the same kind on the same network) have been tried least, and then
-- the newest, so that a backlog does not delay it.
function op.next_trial(waited, round, most_seconds)
  local waiting, spent_on_like, best, best_rank = {}, {}, nil, nil
  for _, id in ipairs(op.active_jobs()) do
    local key = job_key(id)
    local kind, network, tried, created, served, awaits =
      unpack(redis.call('HMGET', key, 'kind', 'network', 'tried', 'created', 'served', 'awaits'))
    local like, spent = kind .. network, tonumber(tried or 0)
    spent_on_like[like] = (spent_on_like[like] or 0) + spent
    if spent < tonumber(most_seconds) and now - (served or created) > tonumber(waited)
      and not awaits and is_readable(id) and redis.call('EXISTS', key .. ':leases') == 0
      and redis.call('EXISTS', key .. ':pending') == 1 then
      waiting[id] = {spent = spent, like = like, created = created}
    end
  end
  for id, job in pairs(waiting) do
    local rank = {math.floor(job.spent / round), math.floor(spent_on_like[job.like] / round), -job.created}
    if not best or precedes(rank, best_rank) then best, best_rank = id, rank end
  end
  return best and {best, tostring(waiting[best].spent), waiting[best].created}
end

function op.count_trial(id, seconds)
  if is_active(id) then redis.call('HINCRBYFLOAT', job_key(id), 'tried', seconds) end
end

-- Returns whether the job has pending work items.
function op.end_trial(id, worker, unused_seconds)
  if not is_active(id) then return 0 end
  local key = job_key(id)
  op.count_trial(id, -unused_seconds)
  release(id, worker, false)
  return redis.call('EXISTS', key .. ':pending')
end

-- Workers ----------------------------------------------------------------------------------------

function op.beat(worker, seconds)
  redis.call('ZADD', 'rf:workers', now + seconds, worker)
end

-- For when it is known that no worker runs: saves waiting for their heartbeats to lapse.
function op.silence_workers()
  for _, worker in ipairs(redis.call('ZRANGE', 'rf:workers', 0, -1)) do
    redis.call('ZADD', 'rf:workers', 0, worker)
  end
end

-- With `for_new_jobs`, those of earlier releases are left out.
function op.count_workers(for_new_jobs)
  local count = 0
  for _, worker in ipairs(redis.call('ZRANGEBYSCORE', 'rf:workers', now, '+inf')) do
    local is_old = tonumber(worker:match('%-format(%d+)$') or 2) < FORMAT
    if not (is_spare(worker) or for_new_jobs and is_old) then count = count + 1 end
  end
  return count
end

-- Frees all that a worker held. Returns {job, deaths, ...} for the jobs that it held work of.
function op.retire(worker, died)
  local blamed = {}
  for _, id in ipairs(op.active_jobs()) do
    local deaths = release(id, worker, died == '1')
    if deaths > 0 then
      blamed[#blamed + 1] = id
      blamed[#blamed + 1] = deaths
    end
  end
  local builders = redis.call('HGETALL', 'rf:builders')
  for at = 1, #builders, 2 do
    if builders[at + 1] == worker then end_building(builders[at]) end
  end
  if redis.call('ZREM', 'rf:workers', worker) == 1 and died == '1' then
    redis.call('HINCRBY', 'rf:counters', 'deaths', 1)
  end
  return blamed
end

-- Adds to a job's run time while a worker holds any of it, unless that is just a trial. Inspections
-- come every second, so a long gap is time that the service spent stopped.
local function has_run_too_long(key)
  local holders = redis.call('HKEYS', key .. ':leases')
  if #holders == 0 or (#holders == 1 and is_spare(holders[1])) then return false end
  local seen, allowed = unpack(redis.call('HMGET', key, 'inspected', 'run_seconds'))
  redis.call('HSET', key, 'inspected', now)
  local ran = redis.call('HINCRBYFLOAT', key, 'ran', math.min(now - (seen or now), 2))
  return tonumber(ran) > tonumber(allowed)
end

-- Returns what needs looking after: {silent workers, jobs past their run time, jobs with pending
-- work items that have no ticket in the queue and wait for no hierarchy}.
function op.inspect()
  local silent = redis.call('ZRANGEBYSCORE', 'rf:workers', 0, now)
  local overdue, stranded, ticketed = {}, {}, {}
  for _, ticket in ipairs(redis.call('LRANGE', queue_key(FORMAT), 0, -1)) do
    ticketed[ticket:match('^%x*')] = true
  end
  for _, id in ipairs(op.active_jobs()) do
    local key = job_key(id)
    for _, worker in ipairs(redis.call('HKEYS', key .. ':leases')) do
      if not redis.call('ZSCORE', 'rf:workers', worker) then silent[#silent + 1] = worker end
    end
    -- An earlier release wakes only the jobs that it sees, and deletes only a part of the others.
    local awaited = redis.call('HGET', key, 'awaits')
    if awaited and redis.call('HEXISTS', 'rf:builders', awaited) == 0 then
      redis.call('HDEL', key, 'awaits')
    end
    if redis.call('EXISTS', key) == 0 then
      for format = 2, FORMAT do redis.call('SREM', active_key(format), id) end
      drop_work(id)
    elseif has_run_too_long(key) then
      overdue[#overdue + 1] = id
    elseif is_readable(id) and not (ticketed[id] or is_waiting(id))
      and redis.call('EXISTS', key .. ':pending') == 1 then
      stranded[#stranded + 1] = id
    end
  end
  return {silent, overdue, stranded}
end

-- Records why new data is refused, while that is for want of disk space. The reason outlasts the
-- refusals by a little, so that none of them is put down to a lack of memory.
function op.set_disk_full(reason)
  if reason == '' then redis.call('EXPIRE', 'rf:disk', 5) else redis.call('SET', 'rf:disk', reason) end
end

-- Returns whether a job may be failed to make room. Memory is freed a moment later, and until then no
-- other process should give up a second job.
function op.may_make_room()
  return redis.call('SET', 'rf:making_room', 1, 'NX', 'PX', 900) and 1 or 0
end

-- Does nothing; called as an operation that adds data, it fails when Redis is full.
function op.probe() end

return op[ARGV[1]](unpack(ARGV, 2))
