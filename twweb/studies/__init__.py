"""A batch as a drug study: the tables of ICH E14."""
