local helpers = require "helpers"

describe("shares saved by version 0.1.0", function()
  local folder = "tests/spec/sweep/released_shares"
  local command = ("%s --out %s --merge %s/study.lua"):format(
    helpers.quote(helpers.binary),
    folder,
    folder
  )
  local output, status = helpers.shell(command)

  for _, job in ipairs {
    "bands",
    "interventions",
    "trigger",
    "space",
    "r0",
    "ensemble",
    "constants",
    "equality",
    "guard",
  } do
    it("still merge, and agree with the closed form: " .. job, function()
      assert.equal(0, status, output)
      local merged, exact = output:match(job .. "\t(%S+)\t(%S+)")
      helpers.close(tonumber(exact), tonumber(merged), 1e-5)
    end)
  end

  it(
    "still give the reason why a member failed",
    function() assert.matches("\nY goes negative", output) end
  )
end)

describe("shares of Sobol designs and of closures, saved by version 0.1.0", function()
  local folder = "tests/spec/sweep/released_shares"
  local command = ("%s --out %s --merge %s/designs.lua"):format(
    helpers.quote(helpers.binary),
    folder,
    folder
  )
  local output, status = helpers.shell(command)

  it("merge with the points at which they were computed", function()
    assert.matches("points\t0.5 0.75 0.25 0.375\t0.5 0.75 0.25 0.375\n", output)
    -- Jansen's estimate of the total index of b in a + 2 b, at GSL's points.
    local a, b, other_a, other_b =
      table.unpack(require("core.global_sensitivity").points("released sobol", 4, 64, 1))
    local mean, square, change = 0, 0, 0
    for i = 1, 64 do
      local first, second = a[i] + 2 * b[i], other_a[i] + 2 * other_b[i]
      mean, square = mean + (first + second) / 128, square + (first ^ 2 + second ^ 2) / 128
      change = change + (2 * (b[i] - other_b[i])) ^ 2 / 128
    end
    helpers.close(change / (square - mean ^ 2), tonumber(output:match "total\t(%S+)"), 1e-8)
    assert.matches("designs.lua:%d+: warning: these shares were computed at the Sobol points", output)
  end)

  it("warn that a closure's may be another job's, and refuse a second job with that name", function()
    assert.matches("warning: version 0.1.0 saved %S+ without the variables", output)
    assert.matches("saved this job and an earlier one of the script under the one name", output)
    assert.not_matches("height\t2", output)
    assert.equal(1, status)
  end)

  it("name a file that is cut short", function()
    local copy <close> = helpers.folder()
    helpers.shell(("cp -r %s/* %s && truncate -s 9 %s/*/*.2-of-2"):format(folder, copy.path, copy.path))
    assert.matches(
      "damaged: %S+%.2%-of%-2 has 9 bytes",
      (helpers.shell((command:gsub(folder, copy.path))))
    )
  end)
end)
