"""The first stage, which needs the signal: a Recording and its marks become a Survey."""
