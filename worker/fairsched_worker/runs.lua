-- Every change to a run, each one atomic and safe to repeat. ARGV: the operation, its arguments as JSON, then blobs.
-- The reply is {the operation's answer, the runs that the caller should now send wake-up calls for}.
--
-- A run that has not ended is in exactly one of three places: a lane, where it waits for a free worker slot;
-- `sent`, while its wake-up call is under way; or `leases`, while a worker has it. So the broker never holds more
-- calls than there are slots, and the order of work is decided here. docs/architecture.md lists the keys.
-- Before that, a schedule's run waits with no request in the schedule's line (see schedules/line.py).

local PREFIX = 'fairsched:'
local FORMAT = 1
local PARTS = {'run', 'request', 'result', 'history', 'checkpoint', 'shards', 'barrier', 'firing', 'draft'}
local FINAL = {succeeded = true, failed = true, canceled = true}
local PRIORITIES = {'high', 'normal', 'low'}
-- Lanes share the workers' time by weighted fair queueing. A first chunk is short, so it is charged little.
local WEIGHT = {high = 16, normal = 4, low = 1}
local COST = {new = 0.1, resumed = 2}
local SILENCE = 3 -- seconds without a sign, after which a call may be lost and a lease no longer stands for a slot
local FULL = 0.9 -- of maxmemory: the rest is kept for finishing the runs already accepted

local args = cjson.decode(ARGV[2])
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6
local calls = {}

local function key(...) return PREFIX .. table.concat({...}, ':') end

local function read(id)
  local flat, run = redis.call('HGETALL', key('run', id)), {}
  for i = 1, #flat, 2 do run[flat[i]] = flat[i + 1] end
  return run.id and run
end

local function write(run, ...) redis.call('HSET', key('run', run.id), ...) end
local function announce(run) redis.call('PUBLISH', key('changed'), run.id) end

-- Redis 8 would log HINCRBYFLOAT as a command that older servers cannot read back.
local function count(name, by)
  redis.call('HSET', key('counters'), name, (redis.call('HGET', key('counters'), name) or 0) + by)
end

local function index(run, state, present)
  for _, kind in ipairs({run.kind, 'any'}) do
    local listing = key('runs', run.owner, state, kind)
    if present then redis.call('ZADD', listing, run.created_at, run.id) else redis.call('ZREM', listing, run.id) end
  end
  if state ~= 'any' then count('runs:' .. run.kind .. ':' .. state, present and 1 or -1) end
end

local function set_state(run, state)
  if run.state then index(run, run.state, false) end
  run.state = state
  index(run, state, true)
  write(run, 'state', state)
end

local function take_turn(priority, stage)
  local turn = (redis.call('HGET', key('turns'), 'last') or 0) + COST[stage] / WEIGHT[priority]
  redis.call('HSET', key('turns'), priority .. ':' .. stage, turn)
end

local function enqueue(run, stage)
  local lane = key('lane', run.priority, stage)
  if redis.call('EXISTS', lane) == 0 then take_turn(run.priority, stage) end
  redis.call('ZADD', lane, now, run.id)
  redis.call('ZADD', key('waiting'), now, run.id)
end

-- Takes a run out of whichever place it is in, and voids its lease.
local function unschedule(run)
  for stage in pairs(COST) do redis.call('ZREM', key('lane', run.priority, stage), run.id) end
  for _, place in ipairs({'waiting', 'sent', 'leases', 'unstarted'}) do redis.call('ZREM', key(place), run.id) end
  redis.call('HDEL', key('run', run.id), 'lease')
end

local function free_slots()
  local slots = 0
  for _, worker in ipairs(redis.call('ZRANGEBYSCORE', key('workers'), now, '+inf')) do
    slots = slots + string.match(worker, '^%d+')
  end
  return slots - redis.call('ZCARD', key('sent')) - redis.call('ZCOUNT', key('leases'), now - SILENCE, '+inf')
end

local function call(id)
  local fields = redis.call('HMGET', key('run', id), 'kind', 'chunks')
  redis.call('ZADD', key('sent'), now, id)
  calls[#calls + 1] = {fields[1], id, fields[2] + 1}
end

local function next_lane()
  local first
  for _, priority in ipairs(PRIORITIES) do
    for _, stage in ipairs({'new', 'resumed'}) do
      if redis.call('EXISTS', key('lane', priority, stage)) == 1 then
        local turn = tonumber(redis.call('HGET', key('turns'), priority .. ':' .. stage)) or 0
        if not first or turn < first.turn then first = {priority = priority, stage = stage, turn = turn} end
      end
    end
  end
  return first
end

local function dispatch()
  for _ = 1, free_slots() do
    local lane = next_lane()
    if not lane then return end
    redis.call('HSET', key('turns'), 'last', lane.turn)
    call(redis.call('ZPOPMIN', key('lane', lane.priority, lane.stage))[1])
    take_turn(lane.priority, lane.stage)
  end
end

local function held()
  local run = read(args.id)
  return run and run.lease == args.lease and run
end

local function note_progress(run)
  if args.progress and args.progress ~= run.progress then
    write(run, 'progress', args.progress)
    announce(run)
  end
  for _, point in ipairs(args.history or {}) do redis.call('RPUSH', key('history', run.id), point) end
end

local function nearly_full(size)
  local info = redis.pcall('INFO', 'memory')
  local most = type(info) == 'string' and tonumber(string.match(info, 'maxmemory:(%d+)')) or 0
  return most > 0 and string.match(info, 'used_memory:(%d+)') + size > FULL * most
end

local function offer_first(line)
  local first = redis.call('LINDEX', line, 0)
  if first and redis.call('EXISTS', key('request', first)) == 0 then redis.call('ZADD', key('unstarted'), now, first) end
end

local operations = {}

function operations.leave_line()
  local run = read(args.id)
  if not run or not run.schedule then return false end
  redis.call('LREM', key('line', run.owner, run.schedule), 1, run.id)
  for _, set in ipairs({'unstarted', 'unrecorded'}) do redis.call('ZREM', key(set), run.id) end
  redis.call('UNLINK', key('firing', run.id), key('draft', run.id))
  offer_first(key('line', run.owner, run.schedule))
end

-- Queues the first run of a schedule's line, now that its request is made.
function operations.start(request, draft)
  local run = read(args.id)
  if not run or FINAL[run.state] or redis.call('ZREM', key('unstarted'), run.id) == 0 then return false end
  redis.call('SET', key('request', run.id), request)
  if draft then redis.call('SET', key('draft', run.id), draft) end
  enqueue(run, 'new')
  dispatch()
end

function operations.accept(request)
  local earlier = args.idempotency and redis.call('GET', key('idempotency', args.owner, args.idempotency)) or args.id
  if redis.call('EXISTS', key('run', earlier)) == 1 then return {'known', redis.call('HGETALL', key('run', earlier))} end
  if redis.call('ZCARD', key('runs', args.owner, 'queued', 'any')) >= args.max_queued then return {'too_many'} end
  if nearly_full(#request) then return {'full'} end
  local run = {id = args.id, owner = args.owner, kind = args.kind, priority = args.priority, created_at = now}
  redis.call('SET', key(args.schedule and 'firing' or 'request', run.id), request)
  write(run, 'format', FORMAT, 'created_at', now, 'chunks', 0, 'crashes', 0)
  for _, field in ipairs({'id', 'owner', 'kind', 'priority', 'name', 'webhook', 'schedule', 'idempotency'}) do
    if args[field] then write(run, field, args[field]) end
  end
  if args.idempotency then redis.call('SET', key('idempotency', run.owner, args.idempotency), run.id) end
  index(run, 'any', true)
  set_state(run, 'queued')
  if args.schedule then
    redis.call('RPUSH', key('line', run.owner, args.schedule), run.id)
    offer_first(key('line', run.owner, args.schedule))
  else
    enqueue(run, 'new')
  end
  dispatch()
  return {'new', redis.call('HGETALL', key('run', run.id))}
end

function operations.claim()
  local run = read(args.id)
  redis.call('SET', key('consumed_at'), now)
  if not run or (run.lease ~= args.lease and not redis.call('ZSCORE', key('sent'), run.id)) then return false end
  unschedule(run)
  write(run, 'lease', args.lease)
  redis.call('ZADD', key('leases'), now, run.id)
  if run.state == 'queued' then
    set_state(run, 'running')
    write(run, 'started_at', now)
    announce(run)
  end
  return {redis.call('HGETALL', key('run', run.id)), redis.call('GET', key('checkpoint', run.id))}
end

function operations.renew()
  local run = held()
  if not run then return 'lost' end
  redis.call('ZADD', key('leases'), now, run.id)
  redis.call('SET', key('consumed_at'), now)
  note_progress(run)
  return run.stop and 'stop' or 'held'
end

function operations.save(result)
  local run = held()
  if not run then return false end
  redis.call('SET', key('result', run.id), result)
  write(run, 'saved', args.saved, 'save_from', args.save_from)
end

-- Ends a chunk. With no checkpoint it only hands the run back.
function operations.commit(checkpoint)
  local run = held()
  if not run then return false end
  if checkpoint then
    redis.call('SET', key('checkpoint', run.id), checkpoint)
    write(run, 'chunks', run.chunks + 1, 'crashes', 0)
  end
  note_progress(run)
  unschedule(run)
  enqueue(run, 'resumed')
  dispatch()
  return true
end

-- Ends a run, once. With no lease it overrules the worker that has one. The entry in Celery's result backend is
-- written here, so that no crash can come between the two.
function operations.finish(backend_entry, result)
  local run = read(args.id)
  if not run or FINAL[run.state] or (args.lease and run.lease ~= args.lease) then return false end
  unschedule(run)
  set_state(run, args.state)
  write(run, 'finished_at', now)
  if args.error then write(run, 'error', args.error) end
  if args.result_status then write(run, 'result_status', args.result_status) end
  if result then redis.call('SET', key('result', run.id), result) end
  note_progress(run)
  redis.call('UNLINK', key('checkpoint', run.id), key('shards', run.id), key('barrier', run.id))
  redis.call('ZADD', key('ended'), now, run.id)
  redis.call('ZADD', key('ended', run.owner, run.state), now, run.id)
  if run.webhook then redis.call('ZADD', key('webhooks'), now, run.id) end
  if run.schedule then redis.call('ZADD', key('unrecorded'), now, run.id) end
  count('finished:' .. run.kind .. ':' .. run.state, 1)
  if args.bucket then
    count('solves:' .. run.kind .. ':' .. args.bucket, 1)
    count('seconds:' .. run.kind, args.seconds)
  end
  redis.call('SET', args.backend_key, backend_entry)
  redis.call('PUBLISH', args.backend_key, backend_entry)
  announce(run)
  dispatch()
  return true
end

-- Answers whether a worker has the run, and so will see the flag.
function operations.ask_to_stop()
  local run = read(args.id)
  if not run or FINAL[run.state] then return false end
  write(run, 'stop', 1)
  return run.lease ~= nil
end

function operations.erase(backend_entry)
  local run = read(args.id)
  if not run then return false end
  unschedule(run)
  operations.leave_line()
  index(run, run.state, false)
  index(run, 'any', false)
  for _, set in ipairs({key('ended'), key('ended', run.owner, run.state), key('webhooks')}) do
    redis.call('ZREM', set, run.id)
  end
  if run.idempotency then redis.call('DEL', key('idempotency', run.owner, run.idempotency)) end
  for _, part in ipairs(PARTS) do redis.call('UNLINK', key(part, run.id)) end
  redis.call('UNLINK', args.backend_key)
  if not FINAL[run.state] then redis.call('PUBLISH', args.backend_key, backend_entry) end
  announce(run)
  dispatch()
  return true
end

-- Takes back silent leases and repeats lost calls. Answers with the runs that have crashed too often.
function operations.reconcile()
  local doomed = {}
  for _, id in ipairs(args.lease_seconds and redis.call('ZRANGEBYSCORE', key('leases'), 0, now - args.lease_seconds) or {}) do
    local run = read(id)
    if run.lease then count('recoveries:lease', 1) end
    if redis.call('HINCRBY', key('run', id), 'crashes', 1) >= args.most_crashes then
      redis.call('HDEL', key('run', id), 'lease')
      doomed[#doomed + 1] = id
    else
      unschedule(run)
      enqueue(run, 'new')
    end
  end
  local overdue = redis.call('ZRANGEBYSCORE', key('sent'), 0, now - SILENCE)
  local in_broker = #overdue > 0 and table.concat(redis.call('LRANGE', args.queue, 0, -1))
  for _, id in ipairs(overdue) do
    if not string.find(in_broker, "'" .. id .. "'", 1, true) then
      count('recoveries:message', 1)
      call(id)
    end
  end
  dispatch()
  return doomed
end

function operations.register_worker()
  redis.call('ZREMRANGEBYSCORE', key('workers'), 0, now)
  redis.call('ZADD', key('workers'), now + args.seconds, args.worker)
end

-- Answers with one run whose webhook is due, and puts off its next attempt.
function operations.take_webhook()
  local id = redis.call('ZRANGEBYSCORE', key('webhooks'), 0, now, 'LIMIT', 0, 1)[1]
  if not id then return false end
  redis.call('ZADD', key('webhooks'), now + args.seconds, id)
  redis.call('HINCRBY', key('run', id), 'webhook_attempts', 1)
  return redis.call('HGETALL', key('run', id))
end

-- The barrier of a round that is shared out: its message, a counter of shards taken, and the answers.
function operations.store_shard(shard)
  return held() and redis.call('HSETNX', key('shards', args.id), args.name, shard)
end

function operations.open_barrier(message)
  if not held() then return 0 end
  redis.call('DEL', key('barrier', args.id))
  redis.call('HSET', key('barrier', args.id), 'round', args.round, 'message', message, 'count', args.count)
  return free_slots()
end

-- Records an answer, the first for its shard, and takes the next shard that nobody has taken.
function operations.answer_and_take(answer)
  local barrier = key('barrier', args.id)
  if redis.call('HGET', barrier, 'round') ~= args.round then return false end
  if answer then redis.call('HSETNX', barrier, 'answer:' .. args.index, answer) end
  local taken = redis.call('HINCRBY', barrier, 'taken', 1)
  return taken <= tonumber(redis.call('HGET', barrier, 'count')) and {taken - 1}
end

-- Redis lets a script go on past maxmemory once it has written. Only new runs are turned away.
if ARGV[1] ~= 'accept' then redis.call('DEL', key('nothing')) end
return {operations[ARGV[1]](unpack(ARGV, 3)) or false, calls}
