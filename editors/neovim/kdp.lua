-- Starts `kdp lsp` for .kdp files. Copy this file to ~/.config/nvim/plugin/. It needs Neovim 0.7 or later.
-- Set vim.g.kdp_program if kdp is not on the PATH.
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.kdp",
  callback = function(event)
    vim.bo[event.buf].filetype = "kdp"
    vim.bo[event.buf].commentstring = "# %s"
    local config = { name = "kdp", cmd = { vim.g.kdp_program or "kdp", "lsp" } }
    if vim.lsp.start then
      vim.lsp.start(config, { bufnr = event.buf })
    else
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
    if type(vim.lsp.inlay_hint) == "table" then
      vim.lsp.inlay_hint.enable(true, { bufnr = event.buf })
    end
  end,
})
