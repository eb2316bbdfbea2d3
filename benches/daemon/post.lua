-- wrk script: each request posts one new reading, a second after the last. The arguments are the
-- first timestamp and the number of sites to take turns among.
local first, sites, count = 0, 1, 0

function init(args)
  first, sites = tonumber(args[1]), tonumber(args[2])
end

function request()
  count = count + 1
  local body = string.format('{"site":"feed%d","timestamp":%d,"load":%d}',
    count % sites, first + math.floor(count / sites), 900 + count % 97)
  return wrk.format("POST", "/readings", { ["Content-Type"] = "application/json" }, body)
end
