"""Who may do what: accounts, tokens, sessions and roles."""
