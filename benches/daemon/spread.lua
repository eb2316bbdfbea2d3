-- wrk script: asks each site in turn for tomorrow. The argument is the number of sites.
local sites, count = 1, 0

function init(args)
  sites = tonumber(args[1])
end

function request()
  count = count + 1
  return wrk.format("GET", "/forecast?lead=24&site=s" .. count % sites)
end
