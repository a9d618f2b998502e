"""Signing in through an OpenID Connect provider. Only `admission` works without the extra."""
