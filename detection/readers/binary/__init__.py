"""Binary formats of one module each."""
