"""The third stage: numbers become verdicts, warnings and a summary."""
