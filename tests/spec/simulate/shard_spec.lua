local helpers = require "helpers"

-- Makes exp round as another C library might.
local OTHER_LIBRARY = "local exp = math.exp function math.exp(x) return exp(x) * (1 + 2 ^ -52) end"
local SHOW = [[
local function show(list) for _, x in ipairs(list) do io.write(("%.17g "):format(x)) end print() end
local sir = epi.load "sir"
]]

---A script in a folder of its own, which is removed when the result is closed.
local function study(text)
  local folder = helpers.folder()
  helpers.write(folder.path .. "/s.lua", SHOW .. text)
  function folder.shell(command) return helpers.shell(("cd %s && %s"):format(folder.path, command)) end
  ---Gives what the script prints, what it writes to standard error, and its status.
  function folder.run(options, setup)
    local command = "%s %s -e %s s.lua 2> said"
    local output, status =
      folder.shell(command:format(helpers.quote(helpers.binary), options, helpers.quote(setup or "")))
    return output, helpers.read(folder.path .. "/said"), status
  end
  function folder.shards(count, setup)
    for index = 1, count do
      local _, said, status = folder.run(("--shard %d/%d"):format(index, count), setup)
      assert.equal(0, status, said)
    end
  end
  function folder.file(pattern) return folder.path .. "/" .. folder.shell("ls " .. pattern):match "[^\n]+" end
  return folder
end

describe("--merge", function()
  local jobs = {
    ["an initial profile"] = [[
      local m = epi.model {
        space = { x = { 0, 1, cells = 3 }, y = { 0, 1, cells = 3 } }, compartments = { "X" },
        parameters = { k = 1 }, initial = { X = function(x, y) return x + v * y end },
        dynamics = function(_ENV) outflow(X, k * X) end,
      }
      show(m:sweep({ grid = { k = { 1, 2 } }, to = 1 })["final(X)"])]],
    ["the formula of an initial value"] = [[
      local m = epi.model {
        compartments = { "X" }, parameters = { k = 1 },
        initial = function(_ENV) return { X = 1 + v * (k - 1) } end,
        dynamics = function(_ENV) outflow(X, X) end,
      }
      show(m:sweep({ grid = { k = { 1, 2 } }, to = 1 })["final(X)"])]],
    ["a profile that reads a parameter"] = [[
      local m = epi.model {
        space = { x = { 0, 1, cells = 3 } }, compartments = { "X" }, parameters = { k = 1 },
        initial = function(_ENV) return { X = function(x) return x + v * (k - 1) end } end,
        dynamics = function(_ENV) outflow(X, X) end,
      }
      show(m:sweep({ grid = { k = { 1, 2 } }, to = 1 })["final(X)"])]],
    ["a condition in discrete time"] = [[
      local m = epi.model {
        discrete = true, compartments = { "X" }, parameters = { k = 1 },
        dynamics = function(_ENV) inflow(X, k) end,
      }
      local limits = { 5 * v }
      local rule = { when = function(_ENV) return X - limits[1] end, set = { k = 0 } }
      show(m:sweep({ grid = { k = { 1, 2 } }, to = 20, interventions = rule })["final(X)"])]],
    ["the kind of a flow"] = [[
      local v = v
      local m = epi.model {
        compartments = { "S", "I" }, parameters = { b = 1 }, initial = { S = 1 },
        dynamics = function(_ENV)
          infection(S, I, b * S * I);
          (v == 1 and infection or flow)(S, I, S * I / 4)
          flow(I, S, I)
        end,
      }
      show(m:sweep({ grid = { b = { 1, 2 } }, measure = "r0" }).r0)]],
    ["an ensemble's condition"] = [[
      local limit = 10 * v
      local rule = { when = function(_ENV) return I - limit end, set = { beta = 0 } }
      show(sir:with({ I = 8 }):stochastic({ to = 99, runs = 4, seed = 1, interventions = rule }):final "R")]],
    ["a seed beyond doubles"] = [[
      show(sir:with({ I = 8 }):stochastic({ to = 50, runs = 4, seed = (1 << 60) + v }):final "R")]],
    ["the twelfth digit of a member"] = [[
      show(sir:sweep({ grid = { beta = { 0.3, 0.4 + v * 1e-12 } }, measure = "r0" }).r0)]],
  }
  for difference, job in pairs(jobs) do
    it("tells apart jobs that differ only in " .. difference, function()
      local s <close> = study("for _, each in ipairs(values) do v = each\n" .. job .. "\nend")
      s.shards(2, "values = { 1 }")
      local _, said, status = s.run("--merge", "values = { 2 }")
      assert.equal(1, status)
      assert.matches("s.lua:%d+: cannot merge: .* %(%S+ has", said)
      s.shards(2, "values = { 1, 2 }")
      local whole = s.run("", "values = { 2, 1 }")
      assert.not_equal(whole:match "(.*)\n(.*)\n")
      assert.equal(whole, (s.run("--merge", "values = { 2, 1 }")))
    end)
  end

  it("accepts the rounding of another C library, and still tells apart jobs one bit apart", function()
    local s <close> = study [[
      local grid, same = { beta = { math.exp(-1), math.exp(-0.5) } }, math.exp(-2)
      for bit = 0, 1 do
        local m = epi.model {
          compartments = { "S", "I" }, parameters = { beta = 1, g = 1 + bit * 2 ^ -52 }, initial = { S = 1 },
          -- These two products are one node of the graph, except with the other library.
          dynamics = function(_ENV) infection(S, I, beta * S * I) flow(I, S, g * (I * same + I * e2)) end,
        }
        print(("%.12f"):format(m:sweep({ grid = grid, measure = "r0" }).r0[2]))
      end]]
    local text = helpers.read(s.path .. "/s.lua")
    helpers.write(s.path .. "/s.lua", (text:gsub("e2", ("%.17g"):format(math.exp(-2)))))
    s.run "--shard 1/2"
    s.run("--shard 2/2", OTHER_LIBRARY)
    local expected = ("%.12f\n"):format(math.exp(1.5) / 2):rep(2)
    assert.same({ expected, "", 0 }, { s.run "--merge" })
    assert.same({ expected, "", 0 }, { s.run("--merge", OTHER_LIBRARY) })
    os.remove(s.file "sweep-shards/*-2-*.2-of-2")
    assert.matches("share 2/2 is missing", (select(2, s.run "--merge")))
  end)

  it("warns of a difference that the C libraries may not explain", function()
    local s <close> =
      study 'show(sir:with({ gamma = g() }):sweep({ grid = { beta = { 1 } }, measure = "r0" }).r0)'
    local cancelling = " function g() return 1 - math.exp(-1e-4) end"
    for saved, merged in pairs {
      [OTHER_LIBRARY .. cancelling] = cancelling,
      ["function g() return 0.25 end"] = "function g() return 0.25 + 2 ^ -54 end",
    } do
      s.shards(1, saved)
      local _, said, status = s.run("--merge", merged)
      assert.equal(0, status)
      assert.matches("warning: %S+ has the number .* taken as rounding", said)
    end
  end)

  it("takes the complete set, when the number of shards has changed", function()
    local s <close> = study 'show(sir:sweep({ grid = { beta = { 1, 2, 3 } }, measure = "r0" }).r0)'
    s.run "--shard 1/2"
    s.shards(5)
    s.run "--shard 7/9"
    assert.equal(s.run "", (s.run "--merge"))
  end)

  it("names a file that is damaged, foreign or newer", function()
    local s <close> = study 'sir:sweep { grid = { beta = { 1, 2 } }, measure = "r0" }'
    s.shards(2)
    local path = s.file "sweep-shards/*.2-of-2"
    local sound = helpers.read(path)
    for content, fault in pairs {
      [""] = "is empty",
      [sound:sub(1, -9)] = "should have",
      [sound .. "\n"] = "should have",
      [sound:sub(1, -9) .. string.pack("d", 3)] = "does not match its checksum",
      ["beta,r0\n1,2\n"] = "does not start as a share does",
      [sound:gsub("^epilua share 2", "epilua share 3")] = "has format 3",
      [helpers.read(s.file "sweep-shards/*.1-of-2")] = "holds share 1/2",
    } do
      helpers.write(path, content)
      local _, said = s.run "--merge"
      assert.matches(path:match "sweep%-shards.*", said, 1, true)
      assert.matches("s.lua:3: .*" .. fault .. ".*%-%-shard 2/2", said)
    end
  end)
end)

describe("a shard", function()
  it("runs a script that prints and draws what needs the whole sweep", function()
    local s <close> = study [[
      local ranges = { beta = { 0.2, 0.5 }, gamma = { 0.05, 0.15 } }
      local indices = sir:sobol_indices { ranges = ranges, measure = "r0", samples = 16 }
      local grid = sir:sweep { grid = { beta = { 0.2, 0.3 }, gamma = { 0.1, 0.15, 0.2 } }, measure = "r0" }
      for _, ranking in ipairs { indices, grid:prcc() } do
        print(ranking, ranking:plot { file = "ranking.svg" })
      end
      print(("%g %g"):format(grid.beta[6], grid.r0[6]))
      show(grid.r0)
      show(indices.first)
      show(indices.total_high)]]
    s.shards(2)
    assert.equal(s.run "", (s.run "--merge"))
  end)

  it("saves its share when all its own members fail", function()
    local s <close> = study [[
      local m = epi.model {
        discrete = true, compartments = { "X" }, parameters = { k = 1 }, initial = { X = 1 },
        dynamics = function(_ENV) outflow(X, k * X) end,
      }
      local sweep = m:sweep { grid = { k = { 0.5, 3 } }, measure = "final(X)", bands = "X", to = 2, step = 1 }
      sweep:plot { "X", "final(X)", file = "sweep.svg" }
      print(sweep["final(X)"][1], sweep.failures)]]
    s.shards(2)
    assert.equal("0.25\t1\n", (s.run "--merge"))
  end)
end)

describe("the Slurm recipe of the manual", function()
  local SBATCH = [[#!/bin/sh
for word; do
  case $word in
  --array=*) tasks=$(seq 1 "${word#*-*-*-}") ;;
  --dependency=*) [ "$word" = --dependency=afterok:41 ] || { echo "bad $word"; exit 1; } ;;
  esac
done
for task in $tasks; do SLURM_ARRAY_TASK_ID=$task sh -c "$word" > /dev/null 2>&1 || exit 1; done
if [ -n "$tasks" ]; then echo "$REPLY"; else sh -c "$word"; fi
]]
  for _, reply in ipairs { "41", "41;north" } do
    it("works when sbatch --parsable prints " .. reply, function()
      local s <close> = study 'show(sir:sweep({ grid = { beta = { 1, 2, 3 } }, measure = "r0" }).r0)'
      helpers.write(s.path .. "/sbatch", SBATCH)
      helpers.write(s.path .. "/recipe", helpers.read("docs/clusters.md"):match "```sh\n([^`]*sbatch.-)```")
      s.shell(
        ("chmod +x sbatch && cp s.lua study.lua && ln -s %s epilua"):format(helpers.quote(helpers.binary))
      )
      assert.equal(s.run "", (s.shell(('PATH="$PWD:$PATH" REPLY="%s" sh recipe'):format(reply))))
    end)
  end
end)

describe("an ensemble under --shard", function()
  it("reads as NaN beyond its share, so that the script goes on", function()
    local folder <close> = study [[
      local e = sir:stochastic { to = 4, step = 2, runs = 6, seed = 1 }
      local run, final, at = e:run(6), e:final "R", e:at("R", 2)
      print(#run, run.I[1] ~= run.I[1], #final, final[6] ~= final[6], at[6] ~= at[6], final[7])
      print((pcall(e.run, e, 7)))]]
    local output, said, status = folder.run "--shard 1/2"
    assert.equal(0, status, said)
    assert.equal("3\ttrue\t3\ttrue\ttrue\tnil\nfalse\n", output)
  end)
end)
