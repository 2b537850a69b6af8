-- The routes that take more than one look-up: those that wait, divide or count. tables.h has their
-- forms. An HTTP request for a single pod or peer never comes here.

local function map(name, kind)
  return Map.new(os.getenv("EDGEROAM_SHARE") .. "/" .. name .. ".map", kind)
end

local routes, entries = map("routes", Map._str), map("entries", Map._str)
local names, addresses = map("names", Map._str), map("addresses", Map._ip)

local SHORT_TIMER = "unix@" .. os.getenv("EDGEROAM_RUN") .. "/short-timer.sock"
local LONG_TIMER = "unix@" .. os.getenv("EDGEROAM_RUN") .. "/long-timer.sock"
local MOST_HOPS = 12
local WAIT_FOR_UNKNOWN_ROUTE = 5 -- seconds; entries of the directory arrive one by one

local arrivals = {} -- by user's route, since the agent last asked
local queues = {} -- by route
local sleepers = {} -- the users whose instances have to be woken, since the agent last asked

local function now()
  local time = core.now()
  return time.sec + time.usec / 1e6
end

local function words(text)
  local list = {}
  for word in text:gmatch("%S+") do
    list[#list + 1] = word
  end
  return list
end

-- In TCP rules, HAProxy forgets a sleep that is over before the action has yielded, as when the
-- process loses the processor just then. So a connection waits on a frontend's timer instead.
local function sleep(txn, milliseconds)
  if txn.http then
    return core.msleep(milliseconds)
  end
  local until_time = now() + milliseconds / 1000
  repeat
    local timer = core.tcp()
    timer:connect(milliseconds < 25 and SHORT_TIMER or LONG_TIMER)
    timer:receive(1)
    timer:close()
  until now() + 0.005 >= until_time
end

-- A fence lasts milliseconds, so at first a request looks often.
local function nap(request)
  request.waited = true
  sleep(request.txn, now() - request.began < 0.25 and 2 or 25)
end

-- HAProxy drops the request of a client that has left without telling us, so a waiter has to keep
-- showing up.
local function waiters(queue)
  local list, limit = {}, now() - 1
  for request, seen in pairs(queue.waiting) do
    if seen < limit then
      queue.waiting[request] = nil
    else
      list[#list + 1] = request
    end
  end
  return list
end

local function offload_oldest(queue, slot, allowance)
  if queue.slot == slot or allowance == 0 then
    return
  end
  queue.slot = slot
  local list = waiters(queue)
  table.sort(list, function(a, b) return a.began < b.began end)
  for i = 1, math.min(allowance, #list) do
    list[i].offloaded = true
  end
end

-- Each returns a destination, or "@route" to go on there, or nothing to give up.
local forms = {}

-- The user's entry may lead elsewhere after the wait. A request is counted and queued only once.
function forms.hold(request, route, form)
  if now() - request.began < tonumber(form[2]) then
    nap(request)
    return "@" .. (request.entry and entries:lookup(request.entry) or route)
  end
end

function forms.wake(request, route, form)
  if request.user and not request.reported then
    sleepers[request.user] = true
    request.reported = true
  end
  return forms.hold(request, route, form)
end

function forms.mix(_, _, form)
  local total = 0
  for i = 2, #form, 2 do
    total = total + tonumber(form[i])
  end
  local ticket = math.random() * total
  for i = 2, #form, 2 do
    ticket = ticket - tonumber(form[i])
    if ticket < 0 then
      return form[i + 1]
    end
  end
end

function forms.count(request, route, form)
  request.entry = nil
  arrivals[route] = (arrivals[route] or 0) + 1
  return forms.mix(request, route, form)
end

function forms.queue(request, route, form)
  local patience, slot, allowance, cloud, instance = table.unpack(form, 2)
  request.entry = nil
  queues[route] = queues[route] or { waiting = {} }
  local queue = queues[route]
  queue.waiting[request] = now()
  offload_oldest(queue, slot, tonumber(allowance))
  local stays = not request.offloaded and now() - request.began < tonumber(patience)
  if stays then
    nap(request)
    if (routes:lookup(route) or ""):find("^queue") then
      return "@" .. route
    end
  end
  queue.waiting[request] = nil
  request.began = now()
  return stays and "@" .. route or request.offloaded and cloud or instance
end

-- The route of an instance ends in that of its service, which stands in while it is missing.
local function form_of(route)
  return words(
    routes:lookup(route) or routes:lookup(route:match("s%x+$") or route) or "hold " .. WAIT_FOR_UNKNOWN_ROUTE
  )
end

-- The agent cannot close a request while that is in here.
local function is_disowned(txn, user)
  local name = txn:get_var("txn.name")
  return user ~= (name and names:lookup(name) or not name and addresses:lookup(txn.sf:src()))
end

core.register_action("resolve", { "http-req", "tcp-req" }, function(txn)
  local request = { txn = txn, began = now(), user = txn:get_var("txn.user"), entry = txn:get_var("txn.entry") }
  local next_step = "@" .. (txn:get_var("txn.route") or "")
  while next_step and next_step:sub(1, 1) == "@" do
    local route = next_step:sub(2)
    local form = form_of(route)
    if forms[form[1]] then
      next_step = forms[form[1]](request, route, form)
      if request.waited and request.user and is_disowned(txn, request.user) then
        next_step = "closed"
      end
    else
      next_step = form[1]
    end
  end
  txn:set_var("txn.to", next_step or "none")
end)

-- Gateways that disagree pass a request back and forth. This gives the directory time to reach both.
core.register_action("slow_down", { "http-req", "tcp-req" }, function(txn)
  local hops = #txn:get_var("txn.hops")
  if hops > MOST_HOPS then
    txn:set_var("txn.route", "nowhere")
  else
    sleep(txn, 20 * hops)
  end
end)

-- Seven tries take six seconds, as those of the other backends do.
core.register_action("back_off", { "http-req" }, function(txn)
  core.msleep(25 << #txn:get_var("txn.again"))
end)

core.register_cli({ "take", "loads" }, "take loads : list and reset arrivals, and list backlogs", function(applet)
  local lines = {}
  for route, count in pairs(arrivals) do
    lines[#lines + 1] = route .. " " .. count .. "\n"
  end
  arrivals = {}
  for route, queue in pairs(queues) do
    lines[#lines + 1] = route .. " " .. #waiters(queue) .. "\n"
    if not routes:lookup(route) then
      queues[route] = nil
    end
  end
  applet:send(table.concat(lines))
end)

core.register_cli({ "take", "sleepers" }, "take sleepers : list and reset the users who wait for an instance", function(applet)
  local lines = {}
  for user in pairs(sleepers) do
    lines[#lines + 1] = user .. "\n"
  end
  sleepers = {}
  applet:send(table.concat(lines))
end)
