"""Authenticator codes, passkeys and recovery codes."""
