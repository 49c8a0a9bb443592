-- Drives the server from Neovim, and writes what the editor saw to seen.txt.
local seen = {}

local function await(code)
  vim.wait(60000, function()
    for _, diagnostic in ipairs(vim.diagnostic.get(0)) do
      if (diagnostic.code or diagnostic.user_data.lsp.code) == code then
        table.insert(seen, code .. " " .. diagnostic.lnum)
        return true
      end
    end
  end)
end

local succeeded, failure = pcall(function()
  await("kdp::not_excluded")
  local parameters = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 16, character = 13 } }
  for _, response in pairs(vim.lsp.buf_request_sync(0, "textDocument/hover", parameters, 60000)) do
    vim.list_extend(seen, vim.split(response.result.contents.value, "\n"))
  end
  vim.api.nvim_buf_set_lines(0, 3, 4, true, { "combination x1 = {I99} value 4" })
  await("kdp::unknown_name")
end)

vim.fn.writefile(succeeded and seen or { failure }, "seen.txt")
vim.cmd("qall!")
