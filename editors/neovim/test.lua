-- Drives the server from Neovim, set up with the very lines that docs/editors.md gives.
-- Run from the project's folder, with mdpcheck on the PATH: nvim --clean --headless -l editors/neovim/test.lua

local page = table.concat(vim.fn.readfile("docs/editors.md"), "\n")
assert(loadstring(page:match("```lua\n(.-)```")))()
vim.lsp.config("mdpcheck", { settings = { mdpcheck = { timeout = 600 } } })

---@param what string
---@param has_happened fun(): any
local function await(what, has_happened)
  local happened = vim.wait(120000, has_happened, 20)
  assert(happened, ("still waiting for %s, with the diagnostics %s"):format(what, vim.inspect(vim.diagnostic.get())))
  print("ok: " .. what .. "\n")
end

local folder = vim.fn.tempname()
vim.fn.mkdir(folder)
vim.fn.writefile({
  "mdp\r",
  "const int N;\r",
  "module counter\r",
  "  x : [0..N];\r",
  "  [up] true -> (x'=x+1);\r",
  "endmodule\r",
  'rewards "😀" x=N : 1; endrewards\r',
}, folder .. "/counter.prism")
vim.fn.writefile({ "P>=1 [ F x=N ];" }, folder .. "/counter.props")

vim.cmd.edit(folder .. "/counter.prism")
await("a range fault with its path, for the value of N in the settings", function()
  local fault = vim.diagnostic.get(0)[1]
  return fault
    and fault.code == "out-of-range"
    and fault.message:find("sets `x` to 4", 1, true)
    and vim.api.nvim_buf_get_text(0, fault.lnum, fault.col, fault.end_lnum, fault.end_col, {})[1] == "x'=x+1"
    and fault.user_data.lsp.relatedInformation[5].message:find("step 3: [up]", 1, true)
end)

vim.fn.search("x=N")
vim.lsp.buf.definition()
await("the jump to a definition", function()
  return vim.deep_equal(vim.api.nvim_win_get_cursor(0), { 4, 2 })
end)

vim.fn.search("x+1")
vim.lsp.buf.code_action({ apply = true })
await("a quick fix that removes the fault", function()
  return vim.fn.getline(5) == "  [up] true -> (x'=min(3, x+1));" and #vim.diagnostic.get(0) == 0
end)

vim.cmd.split(folder .. "/counter.props")
await("a result beside its property", function()
  local shown = vim.lsp.inlay_hint.get({ bufnr = 0 })[1]
  return shown and shown.inlay_hint.label:find("holds")
end)

vim.fn.search("x=N")
vim.lsp.buf.rename("count")
await("a rename in both files", function()
  local reward = vim.fn.getbufline(folder .. "/counter.prism", 7)[1]
  return vim.fn.getline(1) == "P>=1 [ F count=N ];" and reward == 'rewards "😀" count=N : 1; endrewards'
end)
