"""Django's backend for PostgreSQL, which gives up on a frozen server."""
